package testbeds_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"lightloom/openflow"
	"lightloom/testbeds"
)

func portNews(events ...openflow.Message) (news []string) {
	for _, event := range events {
		status := event.(*openflow.PortStatus)
		news = append(news, fmt.Sprintf("%v up=%v", status.Port.Number, status.Port.Up()))
	}
	return news
}

// darkPorts asks for both forms of the port description.
func (d *device) darkPorts() (standard, optical []openflow.PortNumber) {
	for _, port := range ask[*openflow.PortDescriptionReply](d, &openflow.PortDescriptionRequest{}).Ports {
		if !port.Up() {
			standard = append(standard, port.Number)
		}
	}
	for _, port := range ask[*openflow.OpticalPortsReply](d, &openflow.OpticalPortsRequest{}).Ports {
		if !port.Up() {
			optical = append(optical, port.Number)
		}
	}
	return standard, optical
}

func TestACutAndItsRepairAreReportedOnceFromBothEnds(t *testing.T) {
	r := newRig(t)
	atWest, atHub, atFixed := r.lightRed()

	r.Cut(westHub)
	r.Cut(westHub)
	expect(t, "West, unasked", portNews(await(t, atWest.events)), []string{"2 up=false"})
	expect(t, "Hub", portNews(atHub.news()...), []string{"1 up=false"})
	expect(t, "lit while cut", r.isLit(), false)

	r.Repair(westHub)
	expect(t, "West", portNews(atWest.news()...), []string{"2 up=true"})
	expect(t, "Hub", portNews(atHub.news()...), []string{"1 up=true"})
	expect(t, "Fixed", atFixed.news(), nil)
	expect(t, "lit after the repair", r.isLit(), true)
}

func TestACutThatWasMissedShowsInThePortDescriptions(t *testing.T) {
	r := newRig(t)
	r.accept(hub)
	r.Disconnect(hub)
	r.Cut(hubFixed)
	r.Reboot(hub)
	r.Reconnect(hub)
	standard, optical := r.accept(hub).darkPorts()
	expect(t, "standard", standard, []openflow.PortNumber{toEast})
	expect(t, "optical", optical, []openflow.PortNumber{toEast})
}

func TestARebootDropsTheConnectionAndFreesTheSpectrum(t *testing.T) {
	r := newRig(t)
	_, before, _ := r.lightRed()
	r.Reboot(hub)
	await(t, before.Done())
	expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: 4, Writes: 6})
	expect(t, "lit", r.isLit(), false)

	r.accept(hub).write(bothWays(toWest, toEast, red, flags(openflow.CheckOverlap))...)
	expect(t, "lit once restored", r.isLit(), true)
}

func TestNoWriteFromBeforeARebootLandsAfterIt(t *testing.T) {
	r := newRig(t)
	d := r.accept(hub)
	d.write(redThrough)
	var writer sync.WaitGroup
	writer.Go(func() {
		for d.Send(t.Context(), redThrough, blueDropped) == nil {
			continue
		}
	})
	r.Reboot(hub)
	writer.Wait()
	expect(t, "table", r.accept(hub).table(), nil)
}

func TestADisconnectedDeviceKeepsItsLight(t *testing.T) {
	r := newRig(t)
	_, before, _ := r.lightRed()
	r.Disconnect(hub)
	await(t, before.Done())
	expect(t, "lit", r.isLit(), true)
	r.Reconnect(hub)
	expect(t, "entries", len(r.accept(hub).table()), 2)
}

func TestRefuseSetsHowManyWritesFail(t *testing.T) {
	r := newRig(t)
	d := r.accept(hub)
	r.Refuse(hub, 5)
	r.Refuse(hub, 2)
	refusals, err := d.Batch(t.Context(), redThrough, connect(toWest, toEast, red, deleted), redDropped)
	if err != nil || !errors.Is(refusals[0], openflow.ErrFlowModFailed) || refusals[1] == nil || refusals[2] != nil {
		t.Errorf("got %v, %v", refusals, err)
	}
	expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: 1, Writes: 3})

	r.Refuse(hub, 5)
	r.Refuse(hub, 0)
	d.write(redThrough)
}

func TestDropAfterCutsABatchShortOnce(t *testing.T) {
	for writes := range len(allFour) + 1 {
		t.Run(fmt.Sprint(writes, " writes"), func(t *testing.T) {
			r := newRig(t)
			r.DropAfter(hub, writes)
			if _, err := r.accept(hub).Batch(t.Context(), redThrough, blueDropped, redDropped, blueSent); err == nil {
				t.Fatal("the barrier was answered")
			}
			d := r.accept(hub)
			expect(t, "table", d.table(), installed(allFour[:writes]...))
			expect(t, "stats", r.Stats(), testbeds.Stats{CrossConnects: writes, Writes: writes})
			d.write(redThrough, blueDropped, redDropped, blueSent)
		})
	}
}

func TestDropAfterCountsOnlyAppliedWrites(t *testing.T) {
	r := newRig(t)
	d := r.accept(hub)
	r.DropAfter(hub, 2)
	d.write(redThrough)
	if d.try(connect(9, toEast, red)) == nil {
		t.Error("an unknown port was accepted")
	}
	if _, err := d.Batch(t.Context(), redDropped); err == nil {
		t.Error("the barrier was answered")
	}
}
