package openflow

// TableStatsRequest asks for the counters of all flow tables.
type TableStatsRequest struct{}

// Type implements [Message].
func (*TableStatsRequest) Type() Type        { return TypeMultipartRequest }
func (*TableStatsRequest) encode(e *encoder) { e.multipartHeader(kindTableStats, false) }
func (*TableStatsRequest) decode(d *decoder) { d.multipartHeader() }

// TableStatsReply answers a [TableStatsRequest].
type TableStatsReply struct {
	Tables []TableStats
	More   bool
}

// Type implements [Message].
func (*TableStatsReply) Type() Type   { return TypeMultipartReply }
func (m *TableStatsReply) part() part { return listOf(&m.Tables, &m.More) }

func (m *TableStatsReply) encode(e *encoder) {
	e.multipartHeader(kindTableStats, m.More)
	encodeRecords(e, m.Tables, (*TableStats).encode)
}

func (m *TableStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Tables = decodeRecords(d, (*TableStats).decode)
}

// TableStats holds a flow table's counters.
type TableStats struct {
	Table            TableID
	Active           uint32 // how many entries it has
	Lookups, Matches uint64

	Name                  string // 1.0; cut to 31 bytes
	Wildcards, MaxEntries uint32 // 1.0
}

const tableNameSize = 32

func (t *TableStats) encode(e *encoder) {
	e.u8(uint8(t.Table))
	e.pad(3)
	if e.is10() {
		e.text(t.Name, tableNameSize)
		e.u32(t.Wildcards)
		e.u32(t.MaxEntries)
	}
	e.u32(t.Active)
	e.u64(t.Lookups)
	e.u64(t.Matches)
}

func (t *TableStats) decode(d *decoder) {
	t.Table = TableID(d.u8())
	d.skip(3)
	if d.is10() {
		t.Name = d.text(tableNameSize)
		t.Wildcards = d.u32()
		t.MaxEntries = d.u32()
	}
	t.Active = d.u32()
	t.Lookups = d.u64()
	t.Matches = d.u64()
}

// TableMod configures one flow table, or [AllTables]. It needs 1.3.
type TableMod struct {
	Table  TableID
	Config uint32 // 1.3 gives none of its bits a meaning
}

// Type implements [Message].
func (*TableMod) Type() Type { return TypeTableMod }

func (m *TableMod) encode(e *encoder) {
	e.u8(uint8(m.Table))
	e.pad(3)
	e.u32(m.Config)
}

func (m *TableMod) decode(d *decoder) {
	m.Table = TableID(d.u8())
	d.skip(3)
	m.Config = d.u32()
}
