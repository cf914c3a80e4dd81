package ofproxy

import (
	"fmt"

	"lightloom/openflow"
)

func (r *Request) groupMod(m *openflow.GroupMod) error {
	switch f := r.session.face; {
	case m.Command > openflow.GroupDelete:
		return openflow.ErrBadGroupCommand
	case m.Command != openflow.GroupDelete && m.ID > openflow.MaxGroup:
		return openflow.ErrInvalidGroup
	case f.groups != nil:
		return f.groups.GroupMod(r, m)
	case m.Command != openflow.GroupDelete:
		return fmt.Errorf("%s has no groups (%w)", f.config.Name, openflow.ErrOutOfGroups)
	}
	return nil
}

func (r *Request) meterMod(m *openflow.MeterMod) error {
	switch f := r.session.face; {
	case m.Command > openflow.MeterDelete:
		return openflow.ErrBadMeterCommand
	case m.ID == 0, m.Command != openflow.MeterDelete && m.ID > openflow.MaxMeter:
		return openflow.ErrInvalidMeter
	case f.groups != nil:
		return f.groups.MeterMod(r, m)
	case m.Command != openflow.MeterDelete:
		return fmt.Errorf("%s has no meters (%w)", f.config.Name, openflow.ErrOutOfMeters)
	}
	return nil
}

// CheckGroup says why a switch with some groups, and room for so many, cannot add or modify one.
func CheckGroup[G any](m *openflow.GroupMod, groups map[openflow.GroupID]G, most int) error {
	switch _, exists := groups[m.ID]; {
	case m.Command == openflow.GroupAdd && exists:
		return openflow.ErrGroupExists
	case m.Command == openflow.GroupModify && !exists:
		return openflow.ErrUnknownGroup
	case !exists && len(groups) >= most:
		return fmt.Errorf("there may be %d (%w)", most, openflow.ErrOutOfGroups)
	}
	return nil
}

// CheckMeter is [CheckGroup] for a meter.
func CheckMeter[M any](m *openflow.MeterMod, meters map[openflow.MeterID]M, most int) error {
	switch _, exists := meters[m.ID]; {
	case m.Command == openflow.MeterAdd && exists:
		return openflow.ErrMeterExists
	case m.Command == openflow.MeterModify && !exists:
		return openflow.ErrUnknownMeter
	case !exists && len(meters) >= most:
		return fmt.Errorf("there may be %d (%w)", most, openflow.ErrOutOfMeters)
	}
	return nil
}
