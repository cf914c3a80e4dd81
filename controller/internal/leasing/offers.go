package leasing

import (
	"sort"
	"time"

	"lightloom/circuit"
	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
)

// offers returns what would succeed in the place of the application. It runs without the lock.
func (a *application[R]) offers(g ground, outlook *desk.Outlook) (offers []intake.Offer) {
	for _, w := range a.otherTimes(g, outlook) {
		then := g
		if then.vacancy = outlook.During(w); a.passes(then, a.request, w) {
			offers = append(offers, a.moved(w))
		}
	}
	if a.revised != nil {
		for _, r := range a.others(g, a.request, func(r R) bool { return a.passes(g, r, a.schedule.Window()) }) {
			offers = append(offers, a.revised(r))
		}
	}
	return offers
}

// otherTimes returns an earlier and a later window with room, and the part of its own that has room from the start.
func (a *application[R]) otherTimes(g ground, outlook *desk.Outlook) (windows []circuit.Window) {
	if !outlook.Occupancy.HasCalendar() {
		return nil
	}
	fits := func(vacancy *circuit.Occupancy) bool {
		g.vacancy = vacancy
		_, err := a.draw(g, a.request)
		return err == nil
	}
	w := a.schedule.Window()
	if !g.begun {
		windows = outlook.Shifts(w, fits)
	}
	until, found := outlook.Occupancy.Until(w, outlook.Now, fits)
	if found && (g.terms == nil || !until.Equal(g.terms.End)) {
		windows = append(windows, circuit.Window{Start: w.Start, End: until})
	}
	return windows
}

func (a *application[R]) passes(g ground, r R, w circuit.Window) bool {
	terms, err := a.draw(g, r)
	if err != nil {
		return false
	}
	schedule := a.schedule
	schedule.Start, schedule.End = w.Start, w.End
	a.Desk.Engine.Lock()
	defer a.Desk.Engine.Unlock()
	_, err = a.admit(terms, schedule)
	return err == nil
}

// largest returns the request that passes with the highest limit, from 1 up to but without a refused one.
func largest[R any](refused int, limited func(limit int) R, passes func(R) bool) (best R, found bool) {
	sort.Search(refused-1, func(below int) bool {
		r := limited(below + 1)
		if !passes(r) {
			return true
		}
		best, found = r, true
		return false
	})
	return best, found
}

// movedWhen returns the times of a request for another window.
func movedWhen(when intake.When, w circuit.Window) intake.When {
	when.Start, when.End = intake.FormatTime(w.Start), intake.FormatTime(w.End)
	return when
}

// movedChange returns a change that leads to another window than the one that it asked for.
func movedChange(change intake.WhenChange, asked, w circuit.Window) intake.WhenChange {
	set := func(field **string, from, to time.Time) {
		if !to.Equal(from) {
			*field = new(intake.FormatTime(to))
		}
	}
	set(&change.Start, asked.Start, w.Start)
	set(&change.End, asked.End, w.End)
	return change
}
