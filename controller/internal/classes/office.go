// Package classes keeps the traffic classes: it checks them, stores them and gives them to the fabric. It knows nothing
// of the circuits that they ask for.
package classes

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"

	"lightloom/controller/internal/desk"
	"lightloom/controller/internal/intake"
	"lightloom/controller/internal/provision"
	"lightloom/internal/problem"
	"lightloom/internal/suggest"
)

// Office has the classes of one engine. Its methods take the engine's lock themselves, unless they say otherwise.
type Office struct {
	engine *provision.Engine
	tell   func(TrafficClass)
	// editing is held from a look at the classes until the change to them is durable.
	editing sync.Mutex
	// classes is replaced with both locks.
	classes []TrafficClass
}

// New returns an office that has no classes before [Office.Resume]. tell hears of each change, with the lock.
func New(e *provision.Engine, tell func(TrafficClass)) *Office { return &Office{engine: e, tell: tell} }

// All returns them in order of name. It needs the lock.
func (o *Office) All() []TrafficClass { return o.classes }

// Resume puts those of the ledger into force, with the configured ones in the place of any that have their names.
func (o *Office) Resume(ctx context.Context, configured []TrafficClass) error {
	stored, err := o.engine.Setting(ctx, classesSetting)
	if err != nil {
		return err
	}
	classes := shippedClasses()
	if stored != "" {
		classes = nil
		if err := json.Unmarshal([]byte(stored), &classes); err != nil {
			return fmt.Errorf("the traffic classes in the ledger: %w", err)
		}
	}
	for _, class := range configured {
		if _, err := class.resolve(); err != nil {
			return fmt.Errorf("traffic class %s: %w", suggest.Quote(class.Name), err)
		}
		classes = append(without(classes, class.Name), class)
	}
	resolved, err := resolveClasses(classes)
	if text, _ := json.Marshal(classes); err == nil && string(text) == stored {
		o.classes = classes
		o.engine.Fabric.SetClasses(resolved)
		return nil
	}
	return o.store(classes, nil)
}

func without(classes []TrafficClass, name string) []TrafficClass {
	return slices.DeleteFunc(slices.Clone(classes), func(class TrafficClass) bool { return class.Name == name })
}

// store replaces all the classes, and tells of the one that has changed, if any.
func (o *Office) store(classes []TrafficClass, changed *TrafficClass) error {
	resolved, err := resolveClasses(classes)
	if err != nil {
		return err
	}
	text, err := json.Marshal(classes)
	if err != nil {
		return err
	}
	o.engine.Lock()
	outcome := o.engine.Set(classesSetting, string(text), func() {
		o.classes = classes
		if o.engine.Fabric.SetClasses(resolved); changed != nil {
			o.tell(*changed)
		}
	})
	o.engine.Unlock()
	return intake.AsRefusal(<-outcome)
}

// Named is [Office.Find] with the lock.
func (o *Office) Named(name string) (TrafficClass, error) {
	names := make([]string, len(o.classes))
	for i, class := range o.classes {
		if names[i] = class.Name; class.Name == name {
			return class, nil
		}
	}
	return TrafficClass{}, intake.Refuse(problem.NotFound, "there is no traffic class %s; there are %q",
		suggest.Quote(name), names)
}

// Find returns a class.
func (o *Office) Find(name string) (TrafficClass, error) {
	o.engine.Lock()
	defer o.engine.Unlock()
	return o.Named(name)
}

// List lists the classes in order of name.
func (o *Office) List(paging desk.Paging) desk.Page[TrafficClass] {
	o.engine.Lock()
	defer o.engine.Unlock()
	items := append([]TrafficClass{}, o.classes...)
	items = slices.DeleteFunc(items, func(class TrafficClass) bool { return class.Name <= paging.Cursor })
	return desk.NewPage(items, paging, func(class TrafficClass) string { return class.Name })
}

// Create adds a class. Of the options, only DryRun has a meaning: the name is the key.
func (o *Office) Create(class TrafficClass, options desk.Options) (TrafficClass, error) {
	o.editing.Lock()
	defer o.editing.Unlock()
	if _, err := class.resolve(); err != nil {
		return TrafficClass{}, err
	}
	if _, err := o.Find(class.Name); err == nil {
		return TrafficClass{}, intake.Refuse(problem.Conflict, "name: there is a class %s already", class.Name)
	}
	classes := append(slices.Clone(o.classes), class)
	if options.DryRun {
		_, err := resolveClasses(classes)
		return class, err
	}
	return class, o.store(classes, &class)
}

// Change changes a class. The circuits that were built for it take its recovery, and keep their bandwidth.
func (o *Office) Change(name string, to TrafficClassChange) (TrafficClass, error) {
	o.editing.Lock()
	defer o.editing.Unlock()
	class, err := o.Find(name)
	if err != nil {
		return TrafficClass{}, err
	}
	if to.Match != nil {
		class.Match = to.Match
	}
	class.changeRecovery(to)
	class.Policy, class.Rank = cmp.Or(to.Policy, class.Policy), cmp.Or(to.Rank, class.Rank)
	class.Bandwidth, class.IdleS = cmp.Or(to.Bandwidth, class.Bandwidth), cmp.Or(to.IdleS, class.IdleS)
	return class, o.store(append(without(o.classes, name), class), &class)
}

// Delete removes a class. Its traffic joins the rest, and the circuits that it asked for go.
func (o *Office) Delete(name string) (TrafficClass, error) {
	o.editing.Lock()
	defer o.editing.Unlock()
	class, err := o.Find(name)
	if err != nil {
		return TrafficClass{}, err
	}
	class.Deleted = true
	return class, o.store(without(o.classes, name), &class)
}
