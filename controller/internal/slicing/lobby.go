package slicing

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"lightloom/controller/internal/driver/ofdriver"
	"lightloom/controller/internal/handover"
	"lightloom/internal/wait"
	"lightloom/packetvisor/flowspace"
	"lightloom/topology"
)

// settlePatience is how long a change waits for the switches.
const settlePatience = 5 * time.Second

// lobby knows which way each packet switch has gone. One that no rule is for is the controller's directly, and costs
// nothing more than it would without slices.
type lobby struct {
	// sessions are those of production.
	sessions sync.WaitGroup

	visiting sync.Mutex
	direct   map[*visit]struct{}
	// sliced has the switches that the hypervisor has read. Those that are on their way to it are false.
	sliced map[topology.DatapathID]bool
	moved  wait.Signal
}

// visit is a connection that the controller has directly.
type visit struct {
	id     topology.DatapathID
	divert context.CancelCauseFunc
}

// Divert is a [fleet.Diversion]. A switch that gets its first rule moves to the hypervisor without losing its
// connection, and stays there until it connects again.
func (o *Office) Divert(ctx context.Context, d ofdriver.Switch, direct func(context.Context) error) error {
	if !d.IsPlainPacketSwitch() {
		return direct(ctx)
	} else if err := o.visor.CheckCaller(d.Addresses()); err != nil {
		return err
	}
	directCtx, divert := context.WithCancelCause(ctx)
	defer divert(nil)
	v := &visit{d.Identity().Datapath, divert}
	o.change(func() { o.direct[v] = struct{}{} })
	var err error
	if o.visor.Wants(v.id) {
		divert(handover.ErrDiverted)
	} else {
		err = direct(directCtx)
	}
	o.change(func() { delete(o.direct, v) })
	defer o.change(func() {
		if !o.sliced[v.id] {
			delete(o.sliced, v.id)
		}
	})
	if !handover.Diverted(directCtx) {
		return err
	}
	conn, heard := d.Yield(ctx)
	if err := o.visor.Serve(ctx, conn, v.id, heard...); ctx.Err() == nil {
		o.log(slog.LevelWarn, "lost a sliced switch; its entries stay", "switch", v.id, "cause", err)
	}
	return nil
}

// Wait returns once production has let go of all its switches.
func (o *Office) Wait() { o.sessions.Wait() }

func (l *lobby) change(f func()) {
	l.visiting.Lock()
	defer l.visiting.Unlock()
	f()
	l.moved.Raise()
}

func (l *lobby) noteSliced(id topology.DatapathID, isSliced bool) {
	l.change(func() {
		if l.sliced[id] = true; !isSliced {
			delete(l.sliced, id)
		}
	})
}

// recall takes the switches that have got a rule away from the controller.
func (o *Office) recall(put []*flowspace.Rule) {
	concerned, all := map[topology.DatapathID]bool{}, false
	for _, r := range put {
		if all = all || r.Switch == nil; r.Switch != nil {
			concerned[*r.Switch] = true
		}
	}
	o.divert(func(id topology.DatapathID) bool { return all || concerned[id] })
}

// divert moves the switches that are wanted from the controller to the hypervisor.
func (l *lobby) divert(wanted func(topology.DatapathID) bool) {
	l.change(func() {
		for v := range l.direct {
			if wanted(v.id) {
				l.sliced[v.id] = false
				v.divert(handover.ErrDiverted)
			}
		}
	})
}

// Settle returns once the switches that are connected have all changes so far, or have had a few seconds for that.
func (o *Office) Settle(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, settlePatience)
	defer cancel()
	o.visiting.Lock()
	o.moved.Until(ctx, &o.visiting, func() bool {
		for _, isRead := range o.sliced {
			if !isRead {
				return false
			}
		}
		return true
	})
	o.visiting.Unlock()
	asked, _ := o.visor.Revisions()
	o.visor.Await(ctx, asked)
}
