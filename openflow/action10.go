package openflow

// The action types of 1.0 that set no field.
const (
	action10StripVLAN = 3
	action10Enqueue   = 11
)

// setters10 lists the actions that 1.0 has in place of set-field. TCP and UDP share theirs.
var setters10 = [...]struct {
	kind uint16
	id   FieldID
}{
	{1, VLANID.id},
	{2, VLANPriority.id},
	{4, EthSrc.id},
	{5, EthDst.id},
	{6, IPv4Src.id},
	{7, IPv4Dst.id},
	{8, IPDSCP.id},
	{9, TCPSrc.id},
	{10, TCPDst.id},
	{9, UDPSrc.id},
	{10, UDPDst.id},
}

func (e *encoder) setField10(f Field) uint16 {
	if f == VLANID.Is(VLANNone) {
		e.cannot("a VLAN tag is removed by PopVLAN, not by setting its id")
	}
	for _, setter := range setters10 {
		if setter.id == f.id {
			value := e.valueTo10(f)
			e.bytes(value[:f.id.size()])
			return setter.kind
		}
	}
	e.cannot("setting %v needs OpenFlow 1.3", f.id)
	return 0
}

func (a Enqueue) encodeAction(e *encoder) uint16 {
	e.needs10(true, "the enqueue action")
	e.port(a.Port)
	e.pad(6)
	e.u32(uint32(a.Queue))
	return action10Enqueue
}

func (d *decoder) action10(kind uint16) Action {
	switch kind {
	case actionOutput:
		return Output{Port: d.port(), MaxLength: d.u16()}
	case action10StripVLAN:
		return PopVLAN{}
	case action10Enqueue:
		port := d.port()
		d.skip(6)
		return Enqueue{Port: port, Queue: QueueID(d.u32())}
	}
	for _, setter := range setters10 {
		if setter.kind == kind {
			return d.setField10(setter.id)
		}
	}
	return UnknownAction{Version: d.version, Number: kind, Body: d.remainder()}
}

// setField10 takes a transport port for TCP's, unless the flow entry's match selects UDP.
func (d *decoder) setField10(id FieldID) SetField {
	switch {
	case id == TCPSrc.id && d.matchesUDP:
		id = UDPSrc.id
	case id == TCPDst.id && d.matchesUDP:
		id = UDPDst.id
	}
	f := fieldFrom10(id, d.take(id.size()))
	if f == VLANID.Is(VLANNone) {
		d.fail(ErrBadActionArgument, "%#x is no VLAN id", noVLAN10)
	}
	return SetField{Field: f}
}
