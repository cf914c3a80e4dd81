package topology

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"lightloom/internal/suggest"
	"lightloom/internal/text"
)

// NameError says that a name matches nothing, or more than one thing.
type NameError struct {
	// Kind is what was looked for, such as "node".
	Kind string
	Name string
	// Ambiguous is set when several things go by the name.
	Ambiguous bool
	// Suggestions are names that would be found.
	Suggestions []string
	// HostOn is set when the name is that of a host. It names the host's switch.
	HostOn string
}

func (e *NameError) Error() string {
	if e.HostOn != "" {
		return fmt.Sprintf("%s is a host on the switch %s, not a %s",
			suggest.Quote(e.Name), suggest.Quote(e.HostOn), e.Kind)
	}
	problem := "unknown"
	if e.Ambiguous {
		problem = "ambiguous"
	}
	return fmt.Sprintf("%s %s %s%s", problem, e.Kind, suggest.Quote(e.Name), suggest.DidYouMean(e.Suggestions))
}

// FindNode finds a node by name or alias. Case and spelling count only where they tell two nodes apart.
func (n *Network) FindNode(name string) (NodeIndex, error) {
	node, err := n.nodeNames.find("node", name)
	if unknown, ok := errors.AsType[*NameError](err); ok && !unknown.Ambiguous {
		unknown.HostOn = n.switchOf(name)
	}
	return node, err
}

// NodeNamed finds a node by its exact name.
func (n *Network) NodeNamed(name string) (node NodeIndex, found bool) {
	node, found = n.nodeNames.exact[name]
	return node, found
}

// switchOf is empty unless one host has the name.
func (n *Network) switchOf(host string) string {
	if names := n.hostNames.called(host); len(names) == 1 {
		return n.Nodes[n.Hosts[n.hostNames.exact[names[0]]].At.Node].Name
	}
	return ""
}

// FindLink finds a link by its id, or as "A-B" by the two nodes that it alone joins.
func (n *Network) FindLink(id string) (LinkIndex, error) { return n.linkNames.find("link", id) }

func (n *Network) linksAtRisk(risk string) []LinkIndex {
	var links []LinkIndex
	for i := range n.Links {
		if slices.Contains(n.Links[i].Risks, risk) {
			links = append(links, LinkIndex(i))
		}
	}
	return links
}

// names finds things by their exact name, then by their name in any case, then by an alias.
type names[T comparable] struct {
	exact   map[string]T
	folded  map[string][]string
	aliases map[string][]string
}

// add reports false if the name is taken.
func (s *names[T]) add(name string, thing T, aliases ...string) bool {
	if s.exact == nil {
		s.exact, s.folded, s.aliases = map[string]T{}, map[string][]string{}, map[string][]string{}
	}
	if _, taken := s.exact[name]; taken {
		return false
	}
	s.exact[name] = thing
	s.folded[fold(name)] = append(s.folded[fold(name)], name)
	for _, alias := range aliases {
		key := fold(alias)
		if known := s.aliases[key]; len(known) == 0 || known[len(known)-1] != name {
			s.aliases[key] = append(known, name)
		}
	}
	return true
}

// mostCandidates is how many of the things with an ambiguous name an error lists.
const mostCandidates = 5

// called returns the exact names of the things that have a name, aliases apart.
func (s *names[T]) called(name string) []string {
	if _, found := s.exact[name]; found {
		return []string{name}
	}
	return s.folded[fold(name)]
}

func (s *names[T]) find(kind, name string) (thing T, err error) {
	matches := s.called(name)
	if len(matches) == 0 {
		matches = s.aliases[fold(name)]
	}
	switch len(matches) {
	case 0:
		return thing, &NameError{Kind: kind, Name: name, Suggestions: suggest.Closest(name, maps.Keys(s.exact))}
	case 1:
		return s.exact[matches[0]], nil
	default:
		some := slices.Clone(matches[:min(mostCandidates, len(matches))])
		return thing, &NameError{Kind: kind, Name: name, Ambiguous: true, Suggestions: some}
	}
}

func fold(name string) string { return cases.Fold().String(text.Spelling(name)) }

// plainLetters spells the Latin letters that have no accent to take off.
var plainLetters = strings.NewReplacer(
	"ß", "ss", "æ", "ae", "Æ", "Ae", "ø", "o", "Ø", "O", "ł", "l", "Ł", "L", "đ", "d", "Đ", "D", "ı", "i")

// slug is a node's name in characters that need no quoting in a URL or a shell.
func (n *Network) slug(node NodeIndex) string {
	const longest = 60
	words := strings.FieldsFunc(norm.NFD.String(plainLetters.Replace(n.Nodes[node].Name)), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.Is(unicode.Mn, r)
	})
	slug := strings.Trim(strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return -1
		}
		return r
	}, strings.Join(words, "_")), "_")
	if slug == "" {
		return fmt.Sprintf("n%d", node+1)
	}
	return slug[:min(len(slug), longest)]
}
