package openflow

// DescriptionRequest asks a switch what it is.
type DescriptionRequest struct{}

// Type implements [Message].
func (*DescriptionRequest) Type() Type        { return TypeMultipartRequest }
func (*DescriptionRequest) encode(e *encoder) { e.multipartHeader(kindDescription, false) }
func (*DescriptionRequest) decode(d *decoder) { d.multipartHeader() }

// DescriptionReply answers a [DescriptionRequest]. The serial number is cut to 31 bytes, and the
// other texts to 255.
type DescriptionReply struct {
	Manufacturer string
	Hardware     string
	Software     string
	SerialNumber string
	Datapath     string
}

const (
	descriptionSize  = 256
	serialNumberSize = 32
)

// Type implements [Message].
func (*DescriptionReply) Type() Type { return TypeMultipartReply }

func (m *DescriptionReply) encode(e *encoder) {
	e.multipartHeader(kindDescription, false)
	e.text(m.Manufacturer, descriptionSize)
	e.text(m.Hardware, descriptionSize)
	e.text(m.Software, descriptionSize)
	e.text(m.SerialNumber, serialNumberSize)
	e.text(m.Datapath, descriptionSize)
}

func (m *DescriptionReply) decode(d *decoder) {
	d.multipartHeader()
	m.Manufacturer = d.text(descriptionSize)
	m.Hardware = d.text(descriptionSize)
	m.Software = d.text(descriptionSize)
	m.SerialNumber = d.text(serialNumberSize)
	m.Datapath = d.text(descriptionSize)
}

// PortDescriptionRequest asks a 1.3 switch for its ports. A 1.0 switch lists them in its
// [FeaturesReply].
type PortDescriptionRequest struct{}

// Type implements [Message].
func (*PortDescriptionRequest) Type() Type        { return TypeMultipartRequest }
func (*PortDescriptionRequest) decode(d *decoder) { d.multipartHeader() }

func (*PortDescriptionRequest) encode(e *encoder) {
	e.needs13(true, "listing ports outside the features reply")
	e.multipartHeader(kindPortDescription, false)
}

// PortDescriptionReply answers a [PortDescriptionRequest].
type PortDescriptionReply struct {
	Ports []Port
	More  bool
}

// Type implements [Message].
func (*PortDescriptionReply) Type() Type   { return TypeMultipartReply }
func (m *PortDescriptionReply) part() part { return listOf(&m.Ports, &m.More) }

func (m *PortDescriptionReply) encode(e *encoder) {
	e.needs13(true, "listing ports outside the features reply")
	e.multipartHeader(kindPortDescription, m.More)
	encodeRecords(e, m.Ports, (*Port).encode)
}

func (m *PortDescriptionReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Ports = decodeRecords(d, (*Port).decode)
}
