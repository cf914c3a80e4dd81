package topofile

import (
	"regexp"
	"strings"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/foreign"
)

// SNDlib publishes its traffic over time as networks that have demands and no links.
const errSNDlibDemands = foreign.Error("an SNDlib demand matrix, which has no links")

func readSNDlibXML(root *tree.Value) (*draft.Draft, error) {
	structure := root.Get("networkStructure")
	d := &draft.Draft{Coordinates: draft.Doubtful}
	if structure.Get("nodes").Get("coordinatesType").String() == "pixel" {
		d.Coordinates = draft.Pixels
	}
	for v := range structure.Get("nodes").All("node") {
		p, err := position(v.Get("coordinates").Get("x"), v.Get("coordinates").Get("y"))
		if err != nil {
			return nil, err
		}
		d.Nodes = append(d.Nodes, draft.Node{Node: topology.Node{Position: p}, Key: v.Get("id").String(), Line: v.Line})
	}
	for v := range structure.Get("links").All("link") {
		from, to := v.Get("source").String(), v.Get("target").String()
		if from == "" || to == "" {
			return nil, text.Faultf(v.Line, "a link needs a source and a target")
		}
		d.Links = append(d.Links, draft.Link{ID: v.Get("id").String(), From: from, To: to, Line: v.Line})
	}
	if len(d.Links) == 0 && root.Get("demands") != nil {
		return nil, errSNDlibDemands
	}
	d.DropUnsafeIDs()
	return d, nil
}

var (
	sndlibOtherType = regexp.MustCompile(`^\s*\?SNDlib.*type: *(solution|model)`)
	sndlibSection   = regexp.MustCompile(`^([A-Z_]+)\s*\($`)
	sndlibNode      = regexp.MustCompile(`^([^\s()]+)(?:\s*\(\s*([^\s,()]+)[\s,]+([^\s,()]+)\s*\))?$`)
	sndlibLink      = regexp.MustCompile(`^([^\s()]+)\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)`)
)

// sndlibNative reads sections such as "NODES (", which hold a record on each line.
type sndlibNative struct {
	draft.Draft
	section    string
	opened     int // the line of the section's name
	depth      int
	hasDemands bool
}

func readSNDlibNative(content string) (*draft.Draft, error) {
	if match := sndlibOtherType.FindStringSubmatch(content); match != nil {
		return nil, foreign.Error("an SNDlib " + match[1] + " file")
	}
	s := sndlibNative{Draft: draft.Draft{Coordinates: draft.Doubtful}}
	line := 0
	for record := range strings.Lines(content) {
		line++
		record, _, _ = strings.Cut(record, "#")
		if record = strings.TrimSpace(record); record == "" || record[0] == '?' {
			continue
		}
		if err := s.read(line, record); err != nil {
			return nil, err
		}
	}
	switch {
	case s.depth > 0:
		return nil, text.Faultf(line, "the %s section of line %d lacks its )", s.section, s.opened)
	case len(s.Links) == 0 && s.hasDemands:
		return nil, errSNDlibDemands
	case len(s.Links) == 0:
		return nil, text.Faultf(line, "the file ends without any links")
	}
	s.DropUnsafeIDs()
	return &s.Draft, nil
}

func (s *sndlibNative) read(line int, record string) error {
	switch {
	case s.depth == 0:
		match := sndlibSection.FindStringSubmatch(record)
		if match == nil {
			return text.Faultf(line, `expected a section such as "NODES (" or "LINKS ("`)
		}
		s.section, s.opened, s.depth = match[1], line, 1
		s.hasDemands = s.hasDemands || s.section == "DEMANDS"
	case record == ")":
		s.depth--
	case s.section == "NODES":
		return s.node(line, record)
	case s.section == "LINKS":
		return s.link(line, record)
	default:
		s.depth = max(0, s.depth+strings.Count(record, "(")-strings.Count(record, ")"))
	}
	return nil
}

func (s *sndlibNative) node(line int, record string) error {
	match := sndlibNode.FindStringSubmatch(record)
	if match == nil {
		return text.Faultf(line, `expected a node, as in "Name ( longitude latitude )"`)
	}
	if len(s.Nodes) == topology.MaxNodes {
		return draft.TooManyNodes(line)
	}
	p, err := position(
		&tree.Value{Key: "the longitude", Kind: tree.Scalar, Line: line, Text: match[2]},
		&tree.Value{Key: "the latitude", Kind: tree.Scalar, Line: line, Text: match[3]})
	s.Nodes = append(s.Nodes, draft.Node{Node: topology.Node{Position: p}, Key: match[1], Line: line})
	return err
}

func (s *sndlibNative) link(line int, record string) error {
	match := sndlibLink.FindStringSubmatch(record)
	if match == nil {
		return text.Faultf(line, `expected a link, as in "L1 ( Source Target ) ..."`)
	}
	if len(s.Links) == draft.MaxLinks {
		return draft.TooManyLinks(line)
	}
	s.Links = append(s.Links, draft.Link{ID: match[1], From: match[2], To: match[3], Line: line})
	return nil
}
