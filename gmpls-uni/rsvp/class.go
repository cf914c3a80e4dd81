package rsvp

import (
	"slices"
	"strconv"
)

// The classes of object.
const (
	classPadding          = 0
	classSession          = 1
	classHop              = 3
	classIntegrity        = 4
	classTimeValues       = 5
	classError            = 6
	classScope            = 7
	classStyle            = 8
	classFlowspec         = 9
	classFilter           = 10
	classSender           = 11
	classTspec            = 12
	classAdspec           = 13
	classPolicy           = 14
	classConfirm          = 15
	classLabel            = 16
	classRequest          = 19
	classExplicit         = 20
	classRecorded         = 21
	classHello            = 22
	classMessageID        = 23
	classAck              = 24
	classIDList           = 25
	classRecoveryLabel    = 34
	classUpstreamLabel    = 35
	classLabelSet         = 36
	classProtection       = 37
	classChallenge        = 64
	classSuggestedLabel   = 129
	classAcceptableLabels = 130
	classRestart          = 131
	classCapability       = 134
	classNotify           = 195
	classAdmin            = 196
	classAttribute        = 207
	classExcluded         = 232

	// The number of an unknown class says what becomes of its objects (RFC 2205, 3.10).
	firstIgnoredClass = 128
	firstKeptClass    = 192
)

// The C-Types of classes that have several, or one that is not 1.
const (
	tunnelIPv4         = 7
	withLink           = 3
	plainLabel         = 1
	generalizedLabel   = 2
	plainRequest       = 1
	generalizedRequest = 4
	intServTraffic     = 2
	sonetTraffic       = 4
	flexiTraffic       = 8
	helloRequest       = 1
	helloAnswer        = 2
	positiveAck        = 1
	negativeAck        = 2
	withAffinities     = 1
	withoutAffinities  = 7
	linkProtection     = 1
	endToEndProtection = 2
)

// A form is a C-Type, and the size of its body or, if it is open, the least size.
type form struct {
	cType uint8
	size  int
	open  bool
}

func exactly(cType uint8, size int) form { return form{cType: cType, size: size} }
func atLeast(cType uint8, size int) form { return form{cType: cType, size: size, open: true} }

func (f form) fits(body []byte) bool { return len(body) == f.size || f.open && len(body) > f.size }

var (
	labelForms   = []form{exactly(plainLabel, 4), atLeast(generalizedLabel, 4)}
	trafficForms = []form{atLeast(intServTraffic, 8), exactly(sonetTraffic, 16), exactly(flexiTraffic, 4)}
)

// An objectClass is one whose objects are read.
type objectClass struct {
	name  string
	forms []form
}

func newClass(name string, forms ...form) objectClass { return objectClass{name: name, forms: forms} }

var classes = [256]objectClass{
	classSession:          newClass("SESSION", exactly(tunnelIPv4, 12)),
	classHop:              newClass("RSVP_HOP", exactly(1, 8), atLeast(withLink, 8)),
	classTimeValues:       newClass("TIME_VALUES", exactly(1, 4)),
	classError:            newClass("ERROR_SPEC", exactly(1, 8), atLeast(withLink, 8)),
	classStyle:            newClass("STYLE", exactly(1, 4)),
	classFlowspec:         newClass("FLOWSPEC", trafficForms...),
	classFilter:           newClass("FILTER_SPEC", exactly(tunnelIPv4, 8)),
	classSender:           newClass("SENDER_TEMPLATE", exactly(tunnelIPv4, 8)),
	classTspec:            newClass("SENDER_TSPEC", trafficForms...),
	classConfirm:          newClass("RESV_CONFIRM", exactly(1, 4)),
	classLabel:            newClass("LABEL", labelForms...),
	classRequest:          newClass("LABEL_REQUEST", exactly(plainRequest, 4), exactly(generalizedRequest, 4)),
	classExplicit:         newClass("EXPLICIT_ROUTE", atLeast(1, 0)),
	classRecorded:         newClass("RECORD_ROUTE", atLeast(1, 0)),
	classHello:            newClass("HELLO", exactly(helloRequest, 8), exactly(helloAnswer, 8)),
	classMessageID:        newClass("MESSAGE_ID", exactly(1, 8)),
	classAck:              newClass("MESSAGE_ID_ACK", exactly(positiveAck, 8), exactly(negativeAck, 8)),
	classIDList:           newClass("MESSAGE_ID_LIST", atLeast(1, 8)),
	classRecoveryLabel:    newClass("RECOVERY_LABEL", labelForms...),
	classUpstreamLabel:    newClass("UPSTREAM_LABEL", labelForms...),
	classLabelSet:         newClass("LABEL_SET", atLeast(1, 4)),
	classProtection:       newClass("PROTECTION", exactly(linkProtection, 4), exactly(endToEndProtection, 8)),
	classChallenge:        newClass("CHALLENGE", exactly(1, 16)),
	classSuggestedLabel:   newClass("SUGGESTED_LABEL", labelForms...),
	classAcceptableLabels: newClass("ACCEPTABLE_LABEL_SET", atLeast(1, 4)),
	classRestart:          newClass("RESTART_CAP", exactly(1, 8)),
	classCapability:       newClass("CAPABILITY", exactly(1, 4)),
	classNotify:           newClass("NOTIFY_REQUEST", exactly(1, 4)),
	classAdmin:            newClass("ADMIN_STATUS", exactly(1, 4)),
	classAttribute:        newClass("SESSION_ATTRIBUTE", atLeast(withAffinities, 16), atLeast(withoutAffinities, 4)),
	classExcluded:         newClass("EXCLUDE_ROUTE", atLeast(1, 0)),
}

// repeats reports whether all of a message's objects of a class count, and not only the first.
func repeats(class uint8) bool {
	return class == classAck || class == classIDList || class == classLabelSet || class == classAcceptableLabels
}

func className(class uint8) string {
	if name := classes[class].name; name != "" {
		return name
	}
	return "class " + strconv.Itoa(int(class))
}

func (o Object) form() (form, bool) {
	forms := classes[o.Class].forms
	if i := slices.IndexFunc(forms, func(f form) bool { return f.cType == o.Type }); i >= 0 {
		return forms[i], true
	}
	return form{}, false
}

// required has the types that are known, and the objects without which each is dropped.
var required = map[Type][]uint8{
	TypePath:         {classSession, classHop, classTimeValues, classRequest, classSender, classTspec},
	TypeRecoveryPath: {classSession, classHop, classTimeValues, classRequest, classSender, classTspec},
	TypeResv:         {classSession, classHop, classTimeValues, classStyle, classFlowspec, classFilter, classLabel},
	TypePathErr:      {classSession, classError},
	TypeResvErr:      {classSession, classHop, classError, classStyle},
	TypePathTear:     {classSession, classHop},
	TypeResvTear:     {classSession, classHop, classStyle, classFilter},
	TypeResvConf:     {classSession, classError, classConfirm, classStyle, classFilter},
	TypeBundle:       {},
	TypeAck:          {classAck},
	TypeSrefresh:     {classIDList},
	TypeHello:        {classHello},
	TypeNotify:       {classError, classSession},
	TypeChallenge:    {classChallenge},
	TypeResponse:     {classChallenge},
}

// A classSet says which classes a message has.
type classSet [256]bool

// lacks returns the name of an object that a message of this type must have, and does not.
func (s *classSet) lacks(t Type) (string, bool) {
	for _, class := range required[t] {
		if !s[class] {
			return className(class), true
		}
	}
	return "", false
}
