package openflow

// GroupID identifies a group.
type GroupID uint32

// The highest id that a group can have, and the id that deletes or reads all groups.
const (
	MaxGroup  GroupID = 0xffffff00
	AllGroups GroupID = 0xfffffffc
)

// GroupCommand is what a [GroupMod] does.
type GroupCommand uint16

// The commands of a [GroupMod] (7.3.4.2).
const (
	GroupAdd GroupCommand = iota
	GroupModify
	GroupDelete
)

// GroupType says which of a group's buckets get a packet.
type GroupType uint8

// The types of group.
const (
	GroupAll      GroupType = iota // each of them
	GroupSelect                    // one, by weight
	GroupIndirect                  // the only one
	GroupFailover                  // the first that is live
)

// Bucket is one of a group's lists of actions.
type Bucket struct {
	Weight     uint16               // in a [GroupSelect]
	WatchPort  Optional[PortNumber] // what must be live for the bucket to be
	WatchGroup Optional[GroupID]
	Actions    []Action
}

func (e *encoder) buckets(buckets []Bucket) {
	for _, b := range buckets {
		start := e.lengthField()
		e.u16(b.Weight)
		e.port(b.WatchPort.orAllOnes())
		e.u32(uint32(b.WatchGroup.orAllOnes()))
		e.pad(4)
		e.actions(b.Actions)
		e.setLength(start, start)
	}
}

func (b *Bucket) decode(d *decoder) {
	d.within(inBucket, int(d.u16())-2, func() {
		b.Weight = d.u16()
		b.WatchPort = unlessAllOnes(d.port())
		b.WatchGroup = unlessAllOnes(GroupID(d.u32()))
		d.skip(4)
		b.Actions = d.actions()
	})
}

// GroupMod adds, changes or deletes a group. It needs 1.3.
type GroupMod struct {
	Command GroupCommand
	Kind    GroupType
	ID      GroupID
	Buckets []Bucket
}

// Type implements [Message].
func (*GroupMod) Type() Type { return TypeGroupMod }

func (m *GroupMod) encode(e *encoder) {
	e.u16(uint16(m.Command))
	e.u8(uint8(m.Kind))
	e.pad(1)
	e.u32(uint32(m.ID))
	e.buckets(m.Buckets)
}

func (m *GroupMod) decode(d *decoder) {
	m.Command = GroupCommand(d.u16())
	m.Kind = GroupType(d.u8())
	d.skip(1)
	m.ID = GroupID(d.u32())
	m.Buckets = decodeRecords(d, (*Bucket).decode)
}

// GroupDescriptionRequest reads all groups. It needs 1.3.
type GroupDescriptionRequest struct{}

// Type implements [Message].
func (*GroupDescriptionRequest) Type() Type        { return TypeMultipartRequest }
func (*GroupDescriptionRequest) decode(d *decoder) { d.multipartHeader() }

func (*GroupDescriptionRequest) encode(e *encoder) {
	e.needs13(true, "a group")
	e.multipartHeader(kindGroupDescription, false)
}

// GroupDescriptionReply answers a [GroupDescriptionRequest].
type GroupDescriptionReply struct {
	Groups []GroupDescription
	More   bool
}

// Type implements [Message].
func (*GroupDescriptionReply) Type() Type   { return TypeMultipartReply }
func (m *GroupDescriptionReply) part() part { return listOf(&m.Groups, &m.More) }

func (m *GroupDescriptionReply) encode(e *encoder) {
	e.needs13(true, "a group")
	e.multipartHeader(kindGroupDescription, m.More)
	encodeRecords(e, m.Groups, (*GroupDescription).encode)
}

func (m *GroupDescriptionReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Groups = decodeRecords(d, (*GroupDescription).decode)
}

// GroupDescription is a group as a switch holds it.
type GroupDescription struct {
	Kind    GroupType
	ID      GroupID
	Buckets []Bucket
}

func (g *GroupDescription) encode(e *encoder) {
	start := e.lengthField()
	e.u8(uint8(g.Kind))
	e.pad(1)
	e.u32(uint32(g.ID))
	e.buckets(g.Buckets)
	e.setLength(start, start)
}

func (g *GroupDescription) decode(d *decoder) {
	d.within(inRecord, int(d.u16())-2, func() {
		g.Kind = GroupType(d.u8())
		d.skip(1)
		g.ID = GroupID(d.u32())
		g.Buckets = decodeRecords(d, (*Bucket).decode)
	})
}
