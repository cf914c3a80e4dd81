package controller

import (
	"context"

	"lightloom/controller/internal/classes"
)

// Kinds of traffic, each with the kind of path that it takes.
type (
	// TrafficClass is one as it is asked for, and as it stands.
	TrafficClass = classes.TrafficClass
	// TrafficClassChange holds the fields of a class that are to change.
	TrafficClassChange = classes.TrafficClassChange
)

// CheckTrafficClasses says why some classes cannot be in force together.
func CheckTrafficClasses(all []TrafficClass) error { return classes.Check(all) }

// CreateTrafficClass adds a class. Of the options, only DryRun has a meaning: the name is the key.
func (c *Controller) CreateTrafficClass(_ context.Context, class TrafficClass, o Options) (TrafficClass, error) {
	return c.classes.Create(class, o)
}

// TrafficClass returns a class.
func (c *Controller) TrafficClass(_ context.Context, name string) (TrafficClass, error) {
	return c.classes.Find(name)
}

// TrafficClasses lists the classes in order of name.
func (c *Controller) TrafficClasses(paging Paging) Page[TrafficClass] { return c.classes.List(paging) }

// ChangeTrafficClass changes a class. The circuits that were built for it take its recovery, and keep their bandwidth.
func (c *Controller) ChangeTrafficClass(_ context.Context, name string, to TrafficClassChange) (TrafficClass, error) {
	return c.classes.Change(name, to)
}

// DeleteTrafficClass removes a class. Its traffic joins the rest, and the circuits that it asked for go.
func (c *Controller) DeleteTrafficClass(_ context.Context, name string) (TrafficClass, error) {
	return c.classes.Delete(name)
}
