package openflow

// ErrorType is the family of an [ErrorCode], numbered as in 1.3.
type ErrorType uint16

// The error types (7.4.4).
const (
	HelloFailed ErrorType = iota
	BadRequest
	BadAction
	BadInstruction
	BadMatch
	FlowModFailed
	GroupModFailed
	PortModFailed
	TableModFailed
	QueueFailed
	SetConfigFailed
	RoleRequestFailed
	MeterModFailed
	TableFeaturesFailed
	// ExtensionFailed is 1.3's experimenter error, and the circuit addendum's error in 1.0.
	ExtensionFailed ErrorType = 0xffff
)

// The codes of [HelloFailed].
const (
	ErrIncompatible ErrorCode = ErrorCode(HelloFailed)<<16 + iota
	ErrHelloNotPermitted
)

// The codes of [BadRequest].
const (
	ErrBadVersion ErrorCode = ErrorCode(BadRequest)<<16 + iota
	ErrBadType
	ErrBadMultipart
	ErrBadExperimenter
	ErrBadExperimenterType
	ErrRequestNotPermitted
	ErrBadLength
	ErrBufferEmpty
	ErrBufferUnknown
	ErrBadRequestTable
	ErrIsSlave
	ErrBadRequestPort
	ErrBadPacket
	ErrMultipartOverflow
)

// The codes of [BadAction].
const (
	ErrBadActionType ErrorCode = ErrorCode(BadAction)<<16 + iota
	ErrBadActionLength
	ErrBadActionExperimenter
	ErrBadActionExperimenterType
	ErrBadOutPort
	ErrBadActionArgument
	ErrActionNotPermitted
	ErrTooManyActions
	ErrBadQueue
	ErrBadOutGroup
	ErrMatchInconsistent
	ErrUnsupportedOrder
	ErrBadTag
	ErrBadSetType
	ErrBadSetLength
	ErrBadSetArgument
)

// The codes of [BadInstruction].
const (
	ErrUnknownInstruction ErrorCode = ErrorCode(BadInstruction)<<16 + iota
	ErrUnsupportedInstruction
	ErrBadGotoTable
	ErrUnsupportedMetadata
	ErrUnsupportedMetadataMask
	ErrBadInstructionExperimenter
	ErrBadInstructionExperimenterType
	ErrBadInstructionLength
	ErrInstructionNotPermitted
)

// The codes of [BadMatch].
const (
	ErrBadMatchType ErrorCode = ErrorCode(BadMatch)<<16 + iota
	ErrBadMatchLength
	ErrBadMatchTag
	ErrBadEthernetMask
	ErrBadNetworkMask
	ErrBadWildcards
	ErrBadField
	ErrBadValue
	ErrBadMask
	ErrBadPrerequisite
	ErrDuplicateField
	ErrMatchNotPermitted
)

// The codes of [FlowModFailed].
const (
	ErrFlowModFailed ErrorCode = ErrorCode(FlowModFailed)<<16 + iota
	ErrTableFull
	ErrBadTable
	ErrOverlap
	ErrFlowModNotPermitted
	ErrBadTimeout
	ErrBadCommand
	ErrBadFlags
)

// The codes of [PortModFailed].
const (
	ErrBadPort ErrorCode = ErrorCode(PortModFailed)<<16 + iota
	ErrBadHardwareAddress
	ErrBadPortConfig
	ErrBadAdvertise
	ErrPortModNotPermitted
)

// The codes of [QueueFailed].
const (
	ErrBadQueuePort ErrorCode = ErrorCode(QueueFailed)<<16 + iota
	ErrNoSuchQueue
	ErrQueueNotPermitted
)

// The codes of [SetConfigFailed].
const (
	ErrBadConfigFlags ErrorCode = ErrorCode(SetConfigFailed)<<16 + iota
	ErrBadMissLength
	ErrConfigNotPermitted
)

// The codes of [RoleRequestFailed].
const (
	ErrStaleGeneration ErrorCode = ErrorCode(RoleRequestFailed)<<16 + iota
	ErrRolesUnsupported
	ErrBadRole
)

var errorTypeNames = map[ErrorType]string{
	HelloFailed:         "hello failed",
	BadRequest:          "bad request",
	BadAction:           "bad action",
	BadInstruction:      "bad instruction",
	BadMatch:            "bad match",
	FlowModFailed:       "flow-mod failed",
	GroupModFailed:      "group-mod failed",
	PortModFailed:       "port-mod failed",
	TableModFailed:      "table-mod failed",
	QueueFailed:         "queue operation failed",
	SetConfigFailed:     "set-config failed",
	RoleRequestFailed:   "role request failed",
	MeterModFailed:      "meter-mod failed",
	TableFeaturesFailed: "table features request failed",
	ExtensionFailed:     "extension failed",
}

var errorCodeNames = map[ErrorCode]string{
	ErrIncompatible:      "no version in common",
	ErrHelloNotPermitted: "not permitted",

	ErrBadVersion:          "version not supported",
	ErrBadType:             "message type not supported",
	ErrBadMultipart:        "multipart kind not supported",
	ErrBadExperimenter:     "experimenter not supported",
	ErrBadExperimenterType: "experimenter's subtype not supported",
	ErrRequestNotPermitted: "not permitted",
	ErrBadLength:           "wrong length",
	ErrBufferEmpty:         "buffer already used",
	ErrBufferUnknown:       "no such buffer",
	ErrBadRequestTable:     "no such table",
	ErrIsSlave:             "controller is a slave",
	ErrBadRequestPort:      "no such port",
	ErrBadPacket:           "invalid packet",
	ErrMultipartOverflow:   "too many parts",

	ErrBadActionType:             "type not supported",
	ErrBadActionLength:           "wrong length",
	ErrBadActionExperimenter:     "experimenter not supported",
	ErrBadActionExperimenterType: "experimenter's subtype not supported",
	ErrBadOutPort:                "invalid output port",
	ErrBadActionArgument:         "invalid argument",
	ErrActionNotPermitted:        "not permitted",
	ErrTooManyActions:            "too many actions",
	ErrBadQueue:                  "invalid queue",
	ErrBadOutGroup:               "invalid group",
	ErrMatchInconsistent:         "does not suit the match",
	ErrUnsupportedOrder:          "order not supported",
	ErrBadTag:                    "tag not supported",
	ErrBadSetType:                "field cannot be set",
	ErrBadSetLength:              "wrong length of the field to set",
	ErrBadSetArgument:            "invalid value for the field to set",

	ErrUnknownInstruction:             "unknown type",
	ErrUnsupportedInstruction:         "type not supported",
	ErrBadGotoTable:                   "invalid next table",
	ErrUnsupportedMetadata:            "metadata not supported",
	ErrUnsupportedMetadataMask:        "metadata mask not supported",
	ErrBadInstructionExperimenter:     "experimenter not supported",
	ErrBadInstructionExperimenterType: "experimenter's subtype not supported",
	ErrBadInstructionLength:           "wrong length",
	ErrInstructionNotPermitted:        "not permitted",

	ErrBadMatchType:      "type not supported",
	ErrBadMatchLength:    "wrong length",
	ErrBadMatchTag:       "tag not supported",
	ErrBadEthernetMask:   "Ethernet address mask not supported",
	ErrBadNetworkMask:    "network address mask not supported",
	ErrBadWildcards:      "combination of fields not supported",
	ErrBadField:          "field not supported",
	ErrBadValue:          "value not supported",
	ErrBadMask:           "mask not supported",
	ErrBadPrerequisite:   "a prerequisite is missing",
	ErrDuplicateField:    "a field appears twice",
	ErrMatchNotPermitted: "not permitted",

	ErrFlowModFailed:       "no reason given",
	ErrTableFull:           "table full",
	ErrBadTable:            "no such table",
	ErrOverlap:             "overlaps another entry",
	ErrFlowModNotPermitted: "not permitted",
	ErrBadTimeout:          "timeout not supported",
	ErrBadCommand:          "command not supported",
	ErrBadFlags:            "flags not supported",

	ErrBadPort:             "no such port",
	ErrBadHardwareAddress:  "wrong hardware address",
	ErrBadPortConfig:       "invalid configuration",
	ErrBadAdvertise:        "invalid features to advertise",
	ErrPortModNotPermitted: "not permitted",

	ErrBadQueuePort:      "no such port",
	ErrNoSuchQueue:       "no such queue",
	ErrQueueNotPermitted: "not permitted",

	ErrBadConfigFlags:     "invalid flags",
	ErrBadMissLength:      "invalid miss length",
	ErrConfigNotPermitted: "not permitted",

	ErrStaleGeneration:  "stale generation",
	ErrRolesUnsupported: "roles not supported",
	ErrBadRole:          "invalid role",

	ErrUnsupportedActions: "list of actions not supported",

	ErrBadVCG:         "the VCG cannot be created or changed",
	ErrCircuitOverlap: "the timeslots or the wavelength are in use",
	ErrSignalMismatch: "the signals do not match",
}
