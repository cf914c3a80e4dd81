package openflow

import "time"

// QueueID identifies one of a port's queues.
type QueueID uint32

// QueueStatsRequest asks for the counters of queues. The zero value reads all queues of all ports.
type QueueStatsRequest struct {
	Port  Optional[PortNumber]
	Queue Optional[QueueID]
}

// Type implements [Message].
func (*QueueStatsRequest) Type() Type { return TypeMultipartRequest }

func (m *QueueStatsRequest) encode(e *encoder) {
	port := m.Port.orAllOnes()
	if e.is10() && port == PortAny {
		port = PortAll // in this request alone, 1.0 says "all ports" so
	}
	e.multipartHeader(kindQueueStats, false)
	e.portAndQueue(port, m.Queue.orAllOnes())
}

func (m *QueueStatsRequest) decode(d *decoder) {
	d.multipartHeader()
	port, queue := d.portAndQueue()
	if d.is10() && port == PortAll {
		port = PortAny
	}
	m.Port, m.Queue = unlessAllOnes(port), unlessAllOnes(queue)
}

func (e *encoder) portAndQueue(port PortNumber, queue QueueID) {
	e.port(port)
	if e.is10() {
		e.pad(2)
	}
	e.u32(uint32(queue))
}

func (d *decoder) portAndQueue() (PortNumber, QueueID) {
	port := d.port()
	if d.is10() {
		d.skip(2)
	}
	return port, QueueID(d.u32())
}

// QueueStatsReply answers a [QueueStatsRequest].
type QueueStatsReply struct {
	Queues []QueueStats
	More   bool
}

// Type implements [Message].
func (*QueueStatsReply) Type() Type   { return TypeMultipartReply }
func (m *QueueStatsReply) part() part { return listOf(&m.Queues, &m.More) }

func (m *QueueStatsReply) encode(e *encoder) {
	e.multipartHeader(kindQueueStats, m.More)
	encodeRecords(e, m.Queues, (*QueueStats).encode)
}

func (m *QueueStatsReply) decode(d *decoder) {
	_, m.More = d.multipartHeader()
	m.Queues = decodeRecords(d, (*QueueStats).decode)
}

// QueueStats holds a queue's counters.
type QueueStats struct {
	Port  PortNumber
	Queue QueueID

	TxBytes, TxPackets, TxErrors uint64

	Age time.Duration // 1.3
}

func (q *QueueStats) encode(e *encoder) {
	e.portAndQueue(q.Port, q.Queue)
	e.u64(q.TxBytes)
	e.u64(q.TxPackets)
	e.u64(q.TxErrors)
	if !e.is10() {
		e.duration(q.Age)
	}
}

func (q *QueueStats) decode(d *decoder) {
	q.Port, q.Queue = d.portAndQueue()
	q.TxBytes = d.u64()
	q.TxPackets = d.u64()
	q.TxErrors = d.u64()
	if !d.is10() {
		q.Age = d.duration()
	}
}

// QueueConfigRequest asks which queues a port has. In 1.3, [PortAny] asks it of all ports.
type QueueConfigRequest struct{ Port PortNumber }

// Type implements [Message].
func (*QueueConfigRequest) Type() Type { return TypeQueueConfigRequest }

func (m *QueueConfigRequest) encode(e *encoder) {
	if e.is10() {
		e.port(m.Port)
		e.pad(2)
		return
	}
	e.paddedPort(m.Port)
}

func (m *QueueConfigRequest) decode(d *decoder) {
	if d.is10() {
		m.Port = d.port()
		d.skip(2)
		return
	}
	m.Port = d.paddedPort()
}

// QueueConfigReply answers a [QueueConfigRequest].
type QueueConfigReply struct {
	Port   PortNumber
	Queues []QueueConfig
}

// Type implements [Message].
func (*QueueConfigReply) Type() Type { return TypeQueueConfigReply }

func (m *QueueConfigReply) encode(e *encoder) {
	e.paddedPort(m.Port)
	for i := range m.Queues {
		m.Queues[i].encode(e)
	}
}

func (m *QueueConfigReply) decode(d *decoder) {
	m.Port = d.paddedPort()
	m.Queues = decodeRecords(d, (*QueueConfig).decode)
}

// QueueConfig describes a queue.
type QueueConfig struct {
	Queue      QueueID
	Port       PortNumber // 1.3
	Properties []byte     // as on the wire, where both versions lay them out alike
}

func (q *QueueConfig) encode(e *encoder) {
	start := len(e.buf)
	e.u32(uint32(q.Queue))
	if !e.is10() {
		e.port(q.Port)
	}
	length := e.lengthField()
	e.align(start)
	e.bytes(q.Properties)
	e.setLength(length, start)
}

func (q *QueueConfig) decode(d *decoder) {
	before := len(d.rest)
	q.Queue = QueueID(d.u32())
	if !d.is10() {
		q.Port = d.port()
	}
	length := int(d.u16())
	read := before - len(d.rest)
	d.within(inRecord, length-read, func() {
		d.skip(padding(read))
		q.Properties = d.remainder()
	})
}
