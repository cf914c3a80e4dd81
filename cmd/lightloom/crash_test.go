package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"sync"
	"testing"
	"time"

	"lightloom/cmd/lightloom/internal/client"
	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

var (
	crashSeed   = flag.Uint64("crash.seed", 1, "the seed of the kill -9 test")
	crashRounds = flag.Int("crash.rounds", map[bool]int{false: 100, true: 12}[testenv.Racing()],
		"how often that test kills the controller under load")
)

// TestKillAtRandomMomentsLosesNothing kills the controller under load. After each restart, the devices
// must light just what its clients were promised; and a further kill and restart must write nothing.
func TestKillAtRandomMomentsLosesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("-short leaves out the kill -9 test")
	}
	network, _ := testbeds.Builtin("backbone")
	openflow := freeAddress(t)
	testbed := testbeds.Start(network, testbeds.Options{Controllers: []string{openflow}})
	defer testbed.Close()
	p := newProcess(t, "lightloom", "serve", "--openflow", openflow)
	restart := func() {
		p.kill()
		p.start()
		p.awaitReady()
		awaitConnected(t, p.Client)
	}
	restart()
	rng, users := rand.New(rand.NewPCG(*crashSeed, 0)), make([]*user, 8)
	for i := range users {
		users[i] = &user{process: p, name: i, rng: rand.New(rand.NewPCG(*crashSeed, uint64(i+1)))}
		users[i].nodes = nodeNames(t.Context(), p.Client)
	}
	var answers, repairs int
	for round := range *crashRounds {
		answers += killUnderLoad(p, users, 1+rng.IntN(60), time.Duration(rng.IntN(3000))*time.Microsecond)
		if round%4 == 0 { // Die once more, somewhere in the middle of coming back.
			p.start()
			<-time.After(time.Duration(rng.IntN(200)) * time.Millisecond)
			p.kill()
		}
		before := testbed.Stats().Writes
		restart()
		repairs += testbed.Stats().Writes - before
		promised := settleAccounts(t, round, users)
		await(t, func() error { return compare(p, testbed, promised) })

		before = testbed.Stats().Writes
		restart()
		if writes, err := testbed.Stats().Writes-before, compare(p, testbed, promised); writes != 0 || err != nil {
			t.Fatalf("round %d: a restart against healthy devices made %d writes: %v", round, writes, err)
		}
	}
	t.Logf("seed %d: %d kills under load, %d answers, %d entries made good", *crashSeed, *crashRounds, answers, repairs)
	if repairs == 0 && *crashRounds >= 100 {
		t.Error("no kill ever left the devices half written, so the test has shown little")
	}
}

// killUnderLoad kills the process a moment after it has given a number of answers.
func killUnderLoad(p *process, users []*user, answers int, moment time.Duration) (given int) {
	answered := make(chan struct{}, 1024)
	var load sync.WaitGroup
	for _, u := range users {
		load.Go(func() {
			for u.step() == nil {
				answered <- struct{}{}
			}
		})
	}
	go func() { load.Wait(); close(answered) }()
	for range answered {
		if given++; given == answers {
			<-time.After(moment)
			p.kill()
		}
	}
	if given < answers {
		p.t.Fatalf("the controller stopped answering by itself: %v", users[0].step())
	}
	return given
}

// user makes and deletes lightpaths, and remembers what it was told.
type user struct {
	*process
	name, requests int
	rng            *rand.Rand
	nodes          []string
	held           []controller.Lightpath
	// unanswered is the request that the kill cut off. It may or may not have taken effect.
	unanswered func() error
}

func (u *user) step() error {
	if u.unanswered == nil {
		u.unanswered = u.nextRequest()
	}
	err := u.unanswered()
	if err == nil {
		u.unanswered = nil
	}
	return err
}

func (u *user) nextRequest() func() error {
	u.requests++
	wait := time.Duration(u.rng.IntN(2)) * testrig.Patience
	if i := u.rng.IntN(20); i < len(u.held) {
		id := u.held[i].ID
		u.held = slices.Delete(u.held, i, i+1)
		return func() error {
			_, err := u.delete(id, wait)
			return err
		}
	}
	request, options := randomPair(u.rng, u.nodes), creation{wait: wait, key: fmt.Sprint(u.name, "/", u.requests)}
	request.WidthGHz = new(12.5 * float64(1+u.rng.IntN(6)))
	return func() error {
		lightpath, err := u.create(request, options)
		if err == nil {
			u.held = append(u.held, lightpath)
		}
		return err
	}
}

// settleAccounts repeats each unanswered request, as a careful client would, and returns all that is promised.
func settleAccounts(t *testing.T, round int, users []*user) (promised []controller.Lightpath) {
	for _, u := range users {
		if err := u.step(); err != nil {
			t.Fatalf("round %d: a repeated request failed: %v", round, err)
		}
		promised = append(promised, u.held...)
	}
	return promised
}

func compare(p *process, testbed *testbeds.Testbed, promised []controller.Lightpath) error {
	listed, err := client.List[controller.Lightpath](p.t.Context(), p.Client, lightpathsPath, url.Values{})
	if err != nil {
		return err
	}
	if len(listed.Items) != len(promised) {
		return fmt.Errorf("%d lightpaths were promised, and %d are listed", len(promised), len(listed.Items))
	}
	for _, want := range promised {
		if !slices.ContainsFunc(listed.Items, func(l controller.Lightpath) bool {
			return l.ID == want.ID && l.State == controller.Up && *l.FrequencyTHz == *want.FrequencyTHz &&
				slices.Equal(l.Route.Links, want.Route.Links)
		}) {
			return fmt.Errorf("%s is not up as it was promised", want.ID)
		}
	}
	return testrig.CompareLight(testbed, promised)
}
