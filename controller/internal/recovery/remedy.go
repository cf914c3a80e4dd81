package recovery

import "lightloom/controller/internal/intake"

// Plight is how a service stands, as far as the rules of recovery ask. The mender fills it in from the engine and a
// forecast from its copy, so the two cannot disagree on what is to be done.
type Plight struct {
	intake.Policy
	Booked, Down bool
	// Closures names those that are on its way, and Weak says that the way has lost its margin.
	Closures string
	Weak     bool
	// AwaitsLines says that all that has failed of the way are TDM links which are about to be back.
	AwaitsLines bool
	LostBorder  bool
	Standby     Spare
}

// Spare is how a standby stands.
type Spare struct {
	Exists bool
	// Sound says that the service can switch to it, or soon will be able to, and that it is not closed.
	Sound bool
	// Useless says that it has lost its margin, or would fail with the way.
	Useless     bool
	AwaitsLines bool
}

// Act is a sort of step.
type Act uint8

// The acts.
const (
	// Rest is for what needs nothing.
	Rest Act = iota
	// Wait lets the layer below go first.
	Wait
	// Refer leaves a lightpath to whoever chose its chain of islands.
	Refer
	// Endure leaves down what has asked for no recovery.
	Endure
	// Switch exchanges the way and the standby, Drop gives up the standby, and Replan looks for other ways.
	Switch
	Drop
	Replan
)

// Remedy is the next step for a service.
type Remedy struct {
	Act Act
	// Plan is that of a [Replan], and Failure says what is amiss if that finds nothing.
	Plan    Planning
	Failure string
}

// ForWay returns the step that the service's way needs. One that works is moved by make-before-break: the other way
// becomes its standby, and once that is sound it switches.
func (p Plight) ForWay() Remedy {
	switch {
	case p.Booked:
		return p.forBooking()
	case p.Down:
		return p.forFailure()
	case (p.Closures != "" || p.Weak) && p.Standby.Sound:
		return Remedy{Act: Switch}
	case p.Closures != "":
		return Remedy{Replan, elsewhere, "it cannot make way for " + p.Closures}
	default:
		return Remedy{}
	}
}

func (p Plight) forFailure() Remedy {
	switch {
	case p.AwaitsLines:
		return Remedy{Act: Wait}
	case p.LostBorder:
		return Remedy{Act: Refer}
	case p.Standby.Sound:
		return Remedy{Act: Switch}
	case p.Mode == intake.NoRecovery:
		return Remedy{Act: Endure}
	default:
		return Remedy{Replan, restored, "it cannot be restored"}
	}
}

func (p Plight) forBooking() Remedy {
	switch {
	case p.Closures != "":
		return Remedy{Replan, anew, "it cannot make way for " + p.Closures}
	case p.Weak:
		return Remedy{Replan, anewWithMargin, "it cannot be planned anew"}
	case p.Standby.Useless:
		return Remedy{Replan, withAnotherStandby, notProtected}
	default:
		return Remedy{}
	}
}

// ForStandby returns the step that gives a service which works the standby that it should have, or takes away one that
// it should not.
func (p Plight) ForStandby() Remedy {
	switch protected := p.Mode == intake.Protect; {
	case !protected && p.Standby.Exists:
		return Remedy{Act: Drop}
	case !protected:
		return Remedy{}
	case p.Standby.AwaitsLines:
		return Remedy{Act: Wait}
	case p.Standby.Sound && !p.Standby.Useless:
		return Remedy{}
	default:
		return Remedy{Replan, guarded(p.Standby.Useless), notProtected}
	}
}
