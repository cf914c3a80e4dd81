package edgelist

import (
	"regexp"
	"strconv"
	"strings"

	"lightloom/internal/text"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

var (
	networkXStart = regexp.MustCompile(`^(\s|#.*\n)*\S+ \S+ \{(\}|')`)
	networkXRow   = regexp.MustCompile(`^(\S+) (\S+) \{(.*)\}$`)
	dictNumber    = regexp.MustCompile(`'(\w+)': (?:np\.\w+\()?([\d.eE+-]+)`)
)

// IsNetworkX reports whether content starts like the output of write_edgelist: `1 2 {'km': 80}`.
func IsNetworkX(content string) bool { return networkXStart.MatchString(content) }

// ReadNetworkX reads rows whose attributes are a Python dictionary.
func ReadNetworkX(content string) (*draft.Draft, error) {
	d, line := &draft.Draft{}, 0
	for r := range strings.Lines(content) {
		line++
		if r = strings.TrimSpace(r); r == "" || r[0] == '#' {
			continue
		}
		parts := networkXRow.FindStringSubmatch(r)
		if parts == nil {
			return nil, text.Faultf(line, "expected two nodes and their {attributes}")
		}
		if len(d.Links) == draft.MaxLinks {
			return nil, draft.TooManyLinks(line)
		}
		link := draft.Link{From: parts[1], To: parts[2], Line: line}
		for _, attribute := range dictNumber.FindAllStringSubmatch(parts[3], -1) {
			x, err := strconv.ParseFloat(attribute[2], 64)
			if err != nil {
				return nil, text.Faultf(line, "%.40s is not a number", attribute[1])
			}
			switch meaning, unit := term.Of(attribute[1]); meaning {
			case term.Length:
				link.KM = new(x * float64(unit))
			case term.Weight:
				link.Weight = &x
			}
		}
		d.Links = append(d.Links, link)
	}
	return d, nil
}
