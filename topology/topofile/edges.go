package topofile

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"lightloom/internal/text"
	"lightloom/internal/tree"
	"lightloom/topology/internal/draft"
	"lightloom/topology/internal/term"
)

// maxAttributeNames bounds the time that goes into working out what names mean.
const maxAttributeNames = 1000

// edgeReader makes links of a graph's edges.
type edgeReader struct {
	draft *draft.Draft
	// terms remembers the few names that a file repeats on every edge.
	terms map[string]term.Term
	// unit is the one that the graph states for all its edges, or zero.
	unit term.Unit
	// rivals are the edges that have several lengths, and chosen is the attribute taken from the first.
	rivals draft.Tally
	chosen string
}

func readEdges(d *draft.Draft, g graph) error {
	r := edgeReader{draft: d, terms: map[string]term.Term{}}
	stated, err := r.sort(g.attributes.Children())
	if err != nil {
		return err
	}
	r.unit, _ = term.UnitOf(stated.first(term.LengthUnit).String()) // a graph's "unit" may be that of its traffic
	for _, edge := range g.edges {
		link, err := r.link(edge)
		if err != nil {
			return err
		}
		d.Links = append(d.Links, link)
	}
	if r.rivals.Count > 0 {
		d.Warnf("took %q as the length of %s with more than one", r.chosen, r.rivals.Of("link"))
	}
	markDirections(d, g)
	d.DropUnsafeIDs()
	return nil
}

// markDirections lets an edge's own "directed" overrule the graph's.
func markDirections(d *draft.Draft, g graph) {
	graphIsDirected := g.listing == draft.OncePerDirection
	if !graphIsDirected && !slices.ContainsFunc(g.edges, func(e *tree.Value) bool { return isTrue(e.Get("directed")) }) {
		return
	}
	d.Listing = draft.OncePerDirection
	for i, edge := range g.edges {
		own := edge.Get("directed")
		d.Links[i].BothWays = !isTrue(own) && (own != nil || !graphIsDirected)
	}
}

// attributes are those of one edge, by their meaning.
type attributes map[term.Meaning][]*tree.Value

func (a attributes) first(meaning term.Meaning) *tree.Value { return cmp.Or(a[meaning]...) }

func (r *edgeReader) sort(items []*tree.Value) (attributes, error) {
	sorted := attributes{}
	for _, item := range items {
		t, known := r.terms[item.Key]
		if !known {
			if len(r.terms) == maxAttributeNames {
				return nil, text.Faultf(item.Line, "too many kinds of attribute; the limit is %d", maxAttributeNames)
			}
			t = term.Of(item.Key)
			r.terms[item.Key] = t
		}
		if t.Meaning != term.Unknown && (!isBlank(item) || t.Meaning == term.Risks) {
			sorted[t.Meaning] = append(sorted[t.Meaning], item)
		}
	}
	return sorted, nil
}

func (r *edgeReader) link(edge *tree.Value) (draft.Link, error) {
	link := draft.Link{
		From: identifier(edge.Get("source", "src", "from", "u")),
		To:   identifier(edge.Get("target", "dst", "to", "v", "destination")),
		Line: edge.Line,
	}
	if link.From == "" || link.To == "" {
		return link, text.Faultf(edge.Line, "a link needs a source and a target")
	}
	a, err := r.sort(slices.Concat(edge.Items, edge.Get("properties", "attributes", "data").Children()))
	if err != nil {
		return link, err
	}
	link.ID, link.Risks = meaningfulID(a[term.ID]), r.riskGroups(a[term.Risks])
	link.APort, link.BPort = r.draft.Port(a.first(term.FromPort).String()), r.draft.Port(a.first(term.ToPort).String())
	if weight := a.first(term.Weight); weight != nil {
		link.Weight, _ = r.km(weight, a) // a weight that is no number is no length either
	}
	if length := r.surest(a[term.Length]); length != nil {
		link.KM, err = r.km(length, a)
	}
	return link, err
}

func (r *edgeReader) surest(lengths []*tree.Value) *tree.Value {
	best := cmp.Or(lengths...)
	for _, length := range lengths {
		if r.terms[length.Key].Beats(r.terms[best.Key]) {
			best = length
		}
	}
	if slices.ContainsFunc(lengths, func(other *tree.Value) bool { return other.Text != best.Text }) {
		r.rivals.AddLine(best.Line)
		r.chosen = cmp.Or(r.chosen, best.Key)
	}
	return best
}

func (r *edgeReader) km(length *tree.Value, a attributes) (*float64, error) {
	stated := a.first(term.LengthUnit)
	unit, err := term.Settle(r.terms[length.Key].Unit, stated.String(), r.unit)
	if err != nil {
		return nil, &text.Fault{Line: stated.Line, Err: err}
	}
	number := *length
	number.Text, unit = term.Split(strings.TrimSpace(length.Text), unit)
	x, err := number.Number()
	if err != nil {
		return nil, err
	}
	return new(x * float64(unit)), nil
}

// serialID matches the ids that tools count off, such as 7, e7 and yEd's n0::e7.
var serialID = regexp.MustCompile(`^(n\d+::)*(e|edge)?\d+$`)

func meaningfulID(ids []*tree.Value) string {
	for _, id := range ids {
		if !serialID.MatchString(id.Text) {
			return id.Text
		}
	}
	return ""
}

// riskGroups reads lists, lists in one string, and GML's repeated keys.
func (r *edgeReader) riskGroups(values []*tree.Value) []string {
	var groups []string
	for _, v := range values {
		groups = append(groups, r.draft.RiskGroups(v.Text)...)
		for _, item := range v.Items {
			groups = append(groups, draft.Tidy(cmp.Or(item.Get("name", "id"), item).Text))
		}
	}
	// NetworkX starts a GML list of one item with this.
	const listMark = "_networkx_list_start"
	return slices.DeleteFunc(groups, func(group string) bool { return group == "" || group == listMark })
}
