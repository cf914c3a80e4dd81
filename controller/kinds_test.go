package controller_test

import (
	"reflect"
	"strings"
	"testing"

	"lightloom/controller"
	"lightloom/internal/problem"
	"lightloom/internal/testrig"
)

// toneAt asks for a tone that passes B on a channel, so many above 193.1 THz.
func toneAt(channel int, when controller.When) controller.ToneRequest {
	return controller.ToneRequest{When: when, CrossConnectRequest: controller.CrossConnectRequest{
		Node: "B", InPort: 1, OutPort: 2, FrequencyTHz: new(float64(19310+5*channel) / 100),
	}}
}

func sendTone(t *testing.T, r *testrig.Rig, wish controller.ToneRequest, want controller.State) controller.Tone {
	t.Helper()
	tone, err := r.CreateTone(t.Context(), wish, waiting)
	if err != nil || tone.State != want {
		t.Fatalf("got %+v, %v; want it %s", tone.Status, err, want)
	}
	return tone
}

func awaitTone(t *testing.T, r *testrig.Rig, id string, state controller.State) (tone controller.Tone) {
	t.Helper()
	r.Await(id+" is "+string(state), func() bool {
		tone, _ = r.Tones().Find(t.Context(), id)
		return tone.State == state
	})
	return tone
}

func TestAKindOfOneFileIsGrantedStoredResumedAndReleased(t *testing.T) {
	r, ctx := start(t, line), t.Context()
	tone := sendTone(t, r, toneAt(0, controller.When{}), controller.Up)
	lit := r.Testbed.Stats()
	if lit.CrossConnects != 2 {
		t.Fatalf("the devices have %+v", lit)
	}

	r.Restart()
	if resumed := awaitTone(t, r, tone.ID, controller.Up); !reflect.DeepEqual(resumed, tone) || r.Testbed.Stats() != lit {
		t.Errorf("it was %+v, and is %+v after a restart, with %+v", tone, resumed, r.Testbed.Stats())
	}
	_, err := r.CreateTone(ctx, toneAt(1, controller.When{}), waiting)
	wantRefusal(t, err, problem.Conflict, tone.ID+" has the generator of B")
	_, err = r.CreateLightpath(ctx, request{From: "A", To: "C", FrequencyTHz: tone.FrequencyTHz}, waiting)
	wantRefusal(t, err, problem.NoSpectrum, "")
	if leg, err := r.CrossConnect(ctx, tone.ID+".1"); err != nil || leg.Node != "B" {
		t.Errorf("its cross-connect is %+v, %v", leg, err)
	}
	_, err = r.DeleteCrossConnect(ctx, tone.ID+".1", 0)
	wantRefusal(t, err, problem.Conflict, "delete that test tone")

	if gone, err := r.Tones().Delete(ctx, tone.ID, testrig.Patience); err != nil || gone.State != controller.Ended {
		t.Fatalf("got %+v, %v", gone.Status, err)
	}
	r.WantLit()
	ended, err := r.Tones().List(ctx, []controller.State{controller.Ended}, controller.Paging{})
	if err != nil || len(ended.Items) != 1 || ended.Items[0].ID != tone.ID {
		t.Errorf("those that have ended are %+v, %v", ended, err)
	}
	sendTone(t, r, toneAt(0, controller.When{}), controller.Up)
}

func TestLegsThatARequestNamesAreCheckedAgainstBookings(t *testing.T) {
	var clock testrig.Clock
	r := start(t, line, clock.Use)
	booked := create(t, r, request{From: "A", To: "C", FrequencyTHz: new(193.1), When: testrig.Between(2, 3)}, waiting)
	_, err := r.CreateTone(t.Context(), toneAt(0, testrig.Between(1, 2.5)), waiting)
	wantRefusal(t, err, problem.NoSpectrum, "on port 1 of B: "+booked.ID+" has it")
	_, err = r.CreateCrossConnect(t.Context(), toneAt(0, controller.When{}).CrossConnectRequest, waiting)
	wantRefusal(t, err, problem.NoSpectrum, booked.ID+" has it")
	sendTone(t, r, toneAt(0, testrig.Between(1, 2)), controller.Scheduled)
}

func TestAWholeResourceIsBookedForATimeAndHandedOverOnceItsDeviceHasLetGo(t *testing.T) {
	var clock testrig.Clock
	r := start(t, line, clock.Use)
	first := sendTone(t, r, toneAt(0, testrig.Between(1, 2)), controller.Scheduled)
	second := sendTone(t, r, toneAt(1, testrig.Between(2, 3)), controller.Scheduled)
	_, err := r.CreateTone(t.Context(), toneAt(2, testrig.Between(2.5, 4)), waiting)
	wantRefusal(t, err, problem.Conflict, second.ID+" has the generator")

	clock.Set(testrig.Hour(1))
	awaitTone(t, r, first.ID, controller.Up)
	r.Disconnect("B")
	clock.Set(testrig.Hour(2))
	awaitTone(t, r, first.ID, controller.Releasing)
	waits := awaitTone(t, r, second.ID, controller.Scheduled)
	if !strings.Contains(waits.Reason, "the booking before it") {
		t.Errorf("the second is %+v", waits.Status)
	}
	r.Testbed.Reconnect(r.Node("B"))
	awaitTone(t, r, second.ID, controller.Up)
	awaitTone(t, r, first.ID, controller.Ended)
}

func TestWhatAnotherRidesOnStaysAsItIsUntilThatHasGone(t *testing.T) {
	r, ctx := start(t, line), t.Context()
	lightpath, wish := r.Light(aToC), toneAt(0, controller.When{})
	wish.Lightpath = lightpath.ID
	tone := sendTone(t, r, wish, controller.Up)
	r.Restart()
	_, err := r.DeleteLightpath(ctx, lightpath.ID, 0)
	wantRefusal(t, err, problem.Conflict, lightpath.ID+" carries "+tone.ID)
	_, err = r.ChangeLightpath(ctx, lightpath.ID, controller.LightpathChange{FrequencyTHz: new(194.0)}, 0)
	wantRefusal(t, err, problem.Conflict, lightpath.ID+" carries "+tone.ID)
	if _, err := r.Tones().Delete(ctx, tone.ID, 0); err != nil {
		t.Fatal(err)
	}
	remove(t, r, lightpath.ID)
}
