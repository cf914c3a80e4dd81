package demand

import (
	"errors"
	"regexp"
	"strings"

	"lightloom/internal/text"
	"lightloom/internal/tree"
)

func fromXML(content string) (entries []entry, err error) {
	root, err := tree.ParseXML(content)
	if err != nil {
		return nil, err
	}
	if root.Get("demands") == nil {
		return nil, errors.New("this XML is not SNDlib's, or has no <demands>")
	}
	for v := range root.Get("demands").All("demand") {
		field := func(key string) string { return strings.TrimSpace(v.Get(key).String()) }
		e := entry{line: v.Line, from: field("source"), to: field("target"), value: field("demandValue")}
		if e.from == "" || e.to == "" || e.value == "" {
			return nil, text.Faultf(v.Line, "a demand needs a source, a target and a demandValue")
		}
		entries = append(entries, e)
	}
	return entries, nil
}

var (
	demandsBegin = regexp.MustCompile(`^DEMANDS\s*\($`)
	// The routing unit stands between the ends and the value.
	nativeDemand = regexp.MustCompile(`^[^\s()]+\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*\S+\s+(\S+)\s+\S+$`)
)

func fromNative(content string) (entries []entry, err error) {
	line, opened := 0, 0
	for record := range strings.Lines(content) {
		line++
		record, _, _ = strings.Cut(record, "#")
		switch record = strings.TrimSpace(record); {
		case demandsBegin.MatchString(record):
			opened = line
		case opened == 0 || record == "":
		case record == ")":
			return entries, nil
		default:
			match := nativeDemand.FindStringSubmatch(record)
			if match == nil {
				return nil, text.Faultf(line, `expected a demand, as in "D1 ( Source Target ) 1 20.0 UNLIMITED"`)
			}
			entries = append(entries, entry{line, match[1], match[2], match[3]})
		}
	}
	if opened == 0 {
		return nil, errors.New("this SNDlib file has no DEMANDS section")
	}
	return nil, text.Faultf(line, "the DEMANDS section of line %d lacks its )", opened)
}
