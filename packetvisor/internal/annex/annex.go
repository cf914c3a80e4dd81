// Package annex says which parts of a switch are left to virtual networks. It is all that the slicer and the
// translator know of each other, even if they run in different processes. It also numbers what each network has there.
//
// Virtual networks have the highest priorities of table 0, the tables from [ServiceTable] on, the cookies that
// [HasCookie] knows, the upper half of the group numbers, and the highest bit of the metadata.
package annex

import (
	"lightloom/openflow"
	"lightloom/openflow/ofconn"
)

const (
	// Cookie is in that of each entry. No slicer's mark is all ones, and none of production's cookies begins so.
	Cookie openflow.Cookie = 0xffff << 48
	// Marked is in the metadata of each packet that is in a virtual network.
	Marked uint64 = 1 << 63
	// FirstGroup is the lowest number of a group.
	FirstGroup openflow.GroupID = 1 << 31
	// FirstMeter is that of a meter. Switches have few, and number them from one.
	FirstMeter openflow.MeterID = 1 << 14
)

// HasCookie reports whether an entry is that of a virtual network.
func HasCookie(cookie openflow.Cookie) bool { return cookie&Cookie == Cookie }

// ServiceTable returns the first that the slices do not have, of a switch with so many. The networks' own follow it.
func ServiceTable(tables uint8) openflow.TableID { return openflow.TableID(max(1, tables/8)) }

// Listener is the translator at one connection to a switch. It never calls whoever reads that.
type Listener interface {
	// Handle and PacketIn report whether the message was for nobody else.
	Handle(in ofconn.Incoming) bool
	PacketIn(m *openflow.PacketIn) bool
	// Flush comes after each burst of messages.
	Flush()
	// Attach says that the slices' entries are out of the way, and whether the switch has any of virtual networks.
	Attach(hasEntries bool)
}
