package packet

// Rewrite is what some actions do to headers. The zero value does nothing.
type Rewrite struct {
	// touched has the bits that change. Those of them that set does not give may become anything.
	touched Bits
	set     Pattern
}

// IsZero reports whether the rewrite changes nothing.
func (w *Rewrite) IsZero() bool { return w.touched == Bits{} }

// Set gives some bits of a field a value.
func (w *Rewrite) Set(f Field, value, mask uint64) {
	was, known := w.set.Get(f)
	w.set.Put(f, was&^mask|value&mask, known|mask)
	w.touched.Put(f, w.touched.Get(f)|mask)
}

// Restore makes a field what an earlier rewrite made it.
func (w *Rewrite) Restore(f Field, earlier *Rewrite) {
	value, mask := earlier.set.Get(f)
	w.set.Put(f, value, mask)
	w.touched.Put(f, earlier.touched.Get(f))
}

// Encapsulate changes the Ethernet type, and with it all that lies behind.
func (w *Rewrite) Encapsulate(ethType uint16) {
	for _, f := range [...]Field{
		SourcePort, DestPort, ARPOp, IPProto, IPDSCP, ICMPType, ICMPCode, IPv6SrcHigh, IPv6SrcLow, IPv6DstHigh, IPv6DstLow,
	} {
		w.set.Put(f, 0, 0)
		w.touched.Put(f, f.Full())
	}
	w.Set(EthType, uint64(ethType), EthType.Full())
}

// Untouched returns what p wants of the bits that the rewrite leaves alone.
func (w *Rewrite) Untouched(p Pattern) Pattern {
	for i, touched := range w.touched {
		p.Value[i] &^= touched
		p.Mask[i] &^= touched
	}
	return p
}

// Apply returns what the rewrite makes of the packets of p.
func (w *Rewrite) Apply(p *Pattern) Pattern { return w.Untouched(*p).And(&w.set) }

// KeepsType reports whether the rewrite leaves the Ethernet type alone.
func (w *Rewrite) KeepsType() bool { return w.touched.Get(EthType) == 0 }
