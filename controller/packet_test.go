package controller_test

import (
	"context"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

func TestSmoke(t *testing.T) {
	n, _ := testbeds.Builtin("backbone")
	r := testrig.New(t, n, func(c *controller.Config) {})
	for _, to := range []string{"ams-2", "fra-1", "mil-1", "mad-1"} {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second)
		d, err := r.Testbed.Ping(ctx, "ams-1", to)
		cancel()
		t.Log(to, d, err)
	}
	links, _ := r.PacketLinks(t.Context(), nil, controller.Paging{})
	t.Logf("%+v", links)
	t.Logf("%+v", r.Audit(t.Context()))
	t.Logf("%+v", r.Topology().Adjacencies)
}
