package bundles

import (
	"reflect"
	"testing"

	"lightloom/controller/internal/intake"
)

func TestTheRequestsForAVCGAndATDMLinkLoseNoFieldOnTheWayThroughThatForAPacketLink(t *testing.T) {
	vcg := VCGRequest{
		Name: "n", From: "a", To: "b", Signal: "STS-3c", Members: new(2), DifferentialDelayMS: new(1.0), Diverse: true,
		Avoid: []string{"c"}, MaxLatencyMS: new(2.0), Recovery: "protect", Priority: 3, RevertAfterS: new(4.0),
	}
	wantRoundTrip(t, vcg)
	wantRoundTrip(t, recast[TDMLinkRequest](vcg))
}

func wantRoundTrip[R any](t *testing.T, request R) {
	t.Helper()
	back := recast[R](recast[intake.PacketLinkRequest](request))
	for field, value := range reflect.ValueOf(back).Fields() {
		if value.IsZero() {
			t.Errorf("%T has lost %s", request, field.Name)
		}
	}
	if !reflect.DeepEqual(back, request) {
		t.Errorf("%+v came back as %+v", request, back)
	}
}
