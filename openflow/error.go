package openflow

import (
	"fmt"
	"slices"
)

// Error is a peer's refusal of a message. It is also a Go error that wraps its code:
//
//	errors.Is(err, openflow.ErrTableFull)
type Error struct {
	Code ErrorCode
	Data []byte // the start of the refused message, or for a failed hello, a text
}

func (m *Error) Error() string {
	if m.Code.Type() == HelloFailed && len(m.Data) > 0 {
		return fmt.Sprintf("%v: %.200q", m.Code, m.Data)
	}
	return m.Code.Error()
}

func (m *Error) Unwrap() error { return m.Code }

// Type implements [Message].
func (*Error) Type() Type { return TypeError }

func (m *Error) encode(e *encoder) {
	if e.is10() {
		e.u32(m.Code.to10())
	} else {
		e.u32(m.Code.to13())
	}
	e.bytes(m.Data)
}

func (m *Error) decode(d *decoder) {
	if d.is10() {
		m.Code = errorCodeFrom10(d.u32())
	} else {
		m.Code = ErrorCode(d.u32())
	}
	m.Data = d.remainder()
}

// ErrorCode is an error's type and code together, with the same value in both versions. A refusal
// must always get through, so a code that a version lacks is sent as the nearest one that it has.
type ErrorCode uint64

// only10 marks a code that 1.3 has no twin for. The bits below it are 1.0's own type and code.
const only10 ErrorCode = 1 << 32

// ErrUnsupportedActions is 1.0's refusal of a flow-mod whose actions cannot run in the given order.
// It also stands in for the refusals of matches and instructions, which 1.0 has no codes for.
const ErrUnsupportedActions = only10 | 3<<16 | 5

// The codes of [ExtensionFailed] in 1.0, with which a switch refuses the circuit addendum's CFLOW_MOD.
const (
	ErrBadVCG ErrorCode = only10 | ErrorCode(ExtensionFailed)<<16 + iota
	ErrCircuitOverlap
	ErrSignalMismatch
)

// errorCodes10 lists 1.0's codes by their type and number.
var errorCodes10 = [...][]ErrorCode{
	{ErrIncompatible, ErrHelloNotPermitted},
	{
		ErrBadVersion, ErrBadType, ErrBadMultipart, ErrBadExperimenter, ErrBadExperimenterType,
		ErrRequestNotPermitted, ErrBadLength, ErrBufferEmpty, ErrBufferUnknown,
	},
	{
		ErrBadActionType, ErrBadActionLength, ErrBadActionExperimenter, ErrBadActionExperimenterType,
		ErrBadOutPort, ErrBadActionArgument, ErrActionNotPermitted, ErrTooManyActions, ErrBadQueue,
	},
	{ErrTableFull, ErrOverlap, ErrFlowModNotPermitted, ErrBadTimeout, ErrBadCommand, ErrUnsupportedActions},
	{ErrBadPort, ErrBadHardwareAddress},
	{ErrBadQueuePort, ErrNoSuchQueue, ErrQueueNotPermitted},
}

// errorTypes10 lists 1.0's types by their number.
var errorTypes10 = [...]ErrorType{HelloFailed, BadRequest, BadAction, FlowModFailed, PortModFailed, QueueFailed}

// Type returns the family of the code.
func (c ErrorCode) Type() ErrorType {
	t := ErrorType(c >> 16)
	if c&only10 != 0 && int(t) < len(errorTypes10) {
		return errorTypes10[t]
	}
	return t
}

// Number returns the code within its type.
func (c ErrorCode) Number() uint16 { return uint16(c) }

func (c ErrorCode) Error() string {
	if name, ok := errorCodeNames[c]; ok {
		return fmt.Sprintf("%v: %s", c.Type(), name)
	}
	return fmt.Sprintf("%v: code %d", c.Type(), c.Number())
}

func (t ErrorType) String() string {
	if name, ok := errorTypeNames[t]; ok {
		return name
	}
	return fmt.Sprintf("error type %d", uint16(t))
}

func errorCodeFrom10(wire uint32) ErrorCode {
	t, number := int(wire>>16), int(wire&0xffff)
	if t < len(errorCodes10) && number < len(errorCodes10[t]) {
		return errorCodes10[t][number]
	}
	return only10 | ErrorCode(wire)
}

func (c ErrorCode) to10() uint32 {
	if c&only10 != 0 {
		return uint32(c)
	}
	for t, codes := range errorCodes10 {
		if number := slices.Index(codes, c); number >= 0 {
			return uint32(t<<16 | number)
		}
	}
	return c.nearestIn10().to10()
}

func (c ErrorCode) nearestIn10() ErrorCode {
	switch t := c.Type(); {
	case c == ErrMatchNotPermitted, c == ErrInstructionNotPermitted:
		return ErrFlowModNotPermitted
	case t == BadMatch, t == BadInstruction, t == FlowModFailed:
		return ErrUnsupportedActions
	case t == BadAction:
		return ErrBadActionArgument
	}
	return ErrRequestNotPermitted
}

func (c ErrorCode) to13() uint32 {
	switch {
	case c&only10 == 0:
		return uint32(c)
	case c == ErrUnsupportedActions:
		return uint32(ErrUnsupportedOrder)
	}
	return uint32(ErrRequestNotPermitted)
}
