package gnpy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"lightloom/internal/sheet"
	"lightloom/internal/suggest"
	"lightloom/internal/text"
	"lightloom/topology"
	"lightloom/topology/internal/draft"
)

// site is a row of the sheet Nodes: a ROADM, an in-line amplifier, or a splice.
type site struct {
	row
	city, kind string
	ways       []*way
	optics     *topology.Optics
}

const roadmSite, amplifierSite, spliceSite = "ROADM", "ILA", "FUSED"

// way is one direction of a row of the sheet Links, with the equipment at its two ends.
type way struct {
	row             int
	from, to        *site
	back            *way
	fibre           topology.Element
	egress, ingress *topology.Element
	target          topology.PowerTarget
	isFollowed      bool
	// sheet is the last that has had a row for it.
	sheet *worksheet
}

type workbook struct {
	draft   *draft.Draft
	sites   []*site
	cities  map[string]*site
	ways    map[[2]*site][]*way
	guessed draft.Tally
}

// Workbook reads a network in the sheets Nodes and Links and, if they are there, Eqpt and Roadms.
func Workbook(data []byte) (*draft.Draft, error) {
	cells, others, err := unpack(data, "nodes", "links", "eqpt", "roadms")
	if err != nil {
		return nil, err
	} else if cells["nodes"] == nil || cells["links"] == nil {
		return nil, errors.New("it is an Excel spreadsheet (.xlsx) without GNPy's sheets Nodes and Links; " +
			"save its links as CSV with the columns a,b,km")
	}
	w := workbook{
		draft:  &draft.Draft{Listing: draft.OncePerDirection, Coordinates: draft.Doubtful},
		cities: map[string]*site{}, ways: map[[2]*site][]*way{},
	}
	var unread draft.Tally
	for _, title := range others {
		if fold(title) != "service" { // GNPy's requests
			unread.Add(title)
		}
	}
	w.warn(unread, "sheet", "did not read %s; the sheets are Nodes, Links, Eqpt and Roadms")
	for _, step := range []struct {
		*layout
		read func(row)
	}{{nodesLayout, w.site}, {linksLayout, w.link}, {eqptLayout, w.devices}, {roadmsLayout, w.degree}} {
		if err := w.sheet(step.layout, cells[fold(step.sheet)], step.read); err != nil {
			return nil, err
		}
	}
	return w.draft, w.finish()
}

func (w *workbook) sheet(l *layout, cells [][]string, read func(row)) error {
	s, err := newSheet(l, cells)
	if err != nil {
		return err
	}
	var keyless, totals draft.Tally
	for i, r := range s.rows {
		if key := r.text(fold(l.key)); key == "" {
			keyless.AddLine(r.number)
		} else if i == len(s.rows)-1 && sheet.IsTotal(key) && w.city(key) == nil {
			totals.AddLine(r.number)
		} else if read(r); s.err != nil {
			return s.err
		}
	}
	w.warn(s.unread(), "column", "sheet "+l.sheet+": did not read %s; the titles are "+
		strings.Join(slices.Concat(l.whole, l.halved), ", "))
	w.warn(keyless, "row", "sheet "+l.sheet+": left out %s without a "+l.key)
	w.warn(totals, "row", "sheet "+l.sheet+": left out %s of totals")
	return nil
}

func (w *workbook) city(name string) *site { return w.cities[text.Spelling(name)] }

func (w *workbook) site(r row) {
	s := &site{row: r, city: r.text("city"), kind: cmp.Or(strings.ToUpper(text.Spelling(r.text("type"))), amplifierSite)}
	if !slices.Contains([]string{roadmSite, amplifierSite, spliceSite}, s.kind) {
		w.draft.Warnf("took the type %s of %s as ILA", suggest.Quote(s.kind), suggest.Quote(s.city))
		s.kind = amplifierSite
	}
	if first := w.city(s.city); first != nil {
		r.fail(fmt.Errorf("the city %s is listed twice, first in row %d", suggest.Quote(s.city), first.number))
	}
	boosters, preamplifiers := r.list("booster_restriction"), r.list("preamp_restriction")
	if boosters != nil || preamplifiers != nil {
		s.optics = &topology.Optics{}
		s.optics.Boosters, s.optics.Preamplifiers = append([]string{}, boosters...), append([]string{}, preamplifiers...)
	}
	w.sites, w.cities[text.Spelling(s.city)] = append(w.sites, s), s
}

// ends returns nil unless both cities of a row are known.
func (w *workbook) ends(r row) *[2]*site {
	var ends [2]*site
	for i, title := range [2]string{"node a", "node z"} {
		if r.column(title) >= len(r.columns) {
			r.fail(errors.New(`the header needs the titles "Node A" and "Node Z"`))
		}
		if ends[i] = w.city(r.text(title)); ends[i] == nil {
			r.fail(fmt.Errorf("the sheet Nodes has no city %s%s", suggest.Quote(r.text(title)),
				suggest.DidYouMean(suggest.Closest(r.text(title), maps.Keys(w.cities)))))
			return nil
		}
	}
	return &ends
}

func (w *workbook) link(r row) {
	ends := w.ends(r)
	if ends == nil {
		return
	}
	east, west := r.halves()
	if east.km("distance") == nil {
		w.guessed.AddLine(r.number)
	}
	out, back := newWay(ends[0], ends[1], east, east), newWay(ends[1], ends[0], west, east)
	out.back, back.back = back, out
	for _, way := range [2]*way{out, back} {
		key := [2]*site{way.from, way.to}
		way.from.ways, w.ways[key] = append(way.from.ways, way), append(w.ways[key], way)
	}
}

// guessedKM is GNPy's length for a link without one.
const guessedKM = 80.0

// newWay takes from the other half of the row what its own leaves out.
func newWay(from, to *site, own, other row) *way {
	decibels := func(title string) *topology.Decibels { return cmp.Or(own.decibels(title), other.decibels(title)) }
	f := &topology.FibreSpan{
		KM:        *cmp.Or(own.km("distance"), other.km("distance"), new(guessedKM)),
		LossPerKM: decibels("lineic att"), ConIn: decibels("con_in"), ConOut: decibels("con_out"),
	}
	f.Type = cmp.Or(own.text("fiber type"), other.text("fiber type"), "SSMF")
	if pmd := cmp.Or(own.figure("pmd"), other.figure("pmd")); pmd != nil && f.KM > 0 {
		f.PMD = new(tidy(*pmd / math.Sqrt(f.KM)))
	}
	fibre := topology.Element{Name: draft.TidyName(from.city + " to " + to.city), Fibre: f}
	own.check(fibre.Check())
	return &way{row: own.number, from: from, to: to, fibre: fibre}
}

// between returns the ways from the first city of a row to its second, which no other row of the sheet may name.
func (w *workbook) between(r row) []*way {
	ends := w.ends(r)
	if ends == nil {
		return nil
	} else if w.ways[*ends] == nil {
		r.fail(fmt.Errorf("the sheet Links has no link between %s and %s", suggest.Quote(ends[0].city),
			suggest.Quote(ends[1].city)))
	}
	for _, way := range w.ways[*ends] {
		if way.sheet == r.worksheet {
			r.fail(errors.New("an earlier row has the same two cities"))
		}
		way.sheet = r.worksheet
	}
	return w.ways[*ends]
}

func (w *workbook) devices(r row) {
	east, west := r.halves()
	for _, way := range w.between(r) {
		way.egress = device(east, way.from.city+" to "+way.to.city)
		way.back.ingress = device(west, way.from.city+" from "+way.to.city)
	}
}

func device(r row, name string) *topology.Element {
	e := &topology.Element{Name: draft.TidyName(name)}
	if strings.EqualFold(r.text("amp type"), spliceSite) {
		e.Loss = new(topology.Decibels(0))
		return e
	}
	e.Amplifier = &topology.Amplifier{
		Type: r.text("amp type"), Gain: r.decibels("amp gain"), DeltaP: r.decibels("delta p"),
		OutVOA: r.decibels("att_out"), InVOA: *cmp.Or(r.decibels("att_in"), new(topology.Decibels)),
	}
	if tilt := r.figure("tilt"); tilt != nil && *tilt != 0 {
		e.Amplifier.Unmodelled = []string{unmodelled["tilt_target"]}
	}
	r.check(e.Check())
	return e
}

func (w *workbook) degree(r row) {
	for _, way := range w.between(r) {
		way.target.Power = r.decibels("per degree target power")
		r.check(checkTarget(way.target))
		way.from.optics = cmp.Or(way.from.optics, &topology.Optics{})
		optics := way.from.optics
		if optics.Type = cmp.Or(r.text("type_variety"), optics.Type); r.text("from degrees") != "" {
			optics.Unmodelled = with(optics.Unmodelled, unmodelled["per_degree_impairments"])
		}
	}
}

// finish makes a node of each ROADM, which is also any other site where more or fewer than two fibres meet.
func (w *workbook) finish() error {
	var promoted, stray draft.Tally
	for _, s := range w.sites {
		if s.kind != roadmSite && len(s.ways) != 2 {
			s.kind = roadmSite
			promoted.Add(s.city)
		}
	}
	for _, s := range w.sites {
		if s.kind == roadmSite {
			if w.addROADM(s); s.err != nil {
				return s.err
			}
		}
	}
	if len(w.draft.Nodes) == 0 {
		return errors.New("sheet Nodes: no city has the Type ROADM, so there is nothing to switch")
	}
	for _, s := range w.sites {
		if s.kind != roadmSite && !s.ways[0].isFollowed {
			stray.Add(s.city)
		}
	}
	w.warn(promoted, "site", "put a ROADM at %s, as more or fewer than two fibres meet there")
	w.warn(stray, "site", "left out %s not on a line from one ROADM to another")
	w.warn(w.guessed, "link", "assumed 80 km, as GNPy does, for %s with no distance")
	return nil
}

func (w *workbook) warn(tally draft.Tally, noun, format string) {
	if tally.Count > 0 {
		w.draft.Warnf(format, tally.Of(noun))
	}
}

func (w *workbook) addROADM(s *site) {
	node := topology.Node{Optics: s.optics}
	latitude, longitude := s.figure("latitude"), s.figure("longitude")
	if latitude != nil && longitude != nil && (*latitude != 0 || *longitude != 0) {
		node.Position = &topology.Position{Latitude: *latitude, Longitude: *longitude}
	}
	w.draft.Nodes = append(w.draft.Nodes, draft.Node{Node: node, Key: s.city, Line: s.number})
	for _, first := range s.ways {
		line, far := follow(first)
		w.draft.Links = append(w.draft.Links,
			draft.Link{From: s.city, To: far.city, KM: new(line.KM()), Out: line, Line: first.row})
	}
}

// follow goes from a ROADM to the next.
func follow(w *way) (*topology.Line, *site) {
	line := &topology.Line{PowerTarget: w.target}
	add := func(e *topology.Element) {
		if e != nil {
			line.Elements = append(line.Elements, *e)
		}
	}
	for add(w.egress); ; {
		add(&w.fibre)
		if w.isFollowed = true; w.to.kind == roadmSite {
			add(w.ingress)
			return line, w.to
		}
		next := w.to.ways[0]
		if next == w.back {
			next = w.to.ways[1]
		}
		if name := draft.TidyName(w.to.city); w.to.kind == spliceSite {
			add(&topology.Element{Name: name, Loss: new(spliceLoss)})
		} else {
			add(cmp.Or(next.egress, w.ingress, &topology.Element{Name: name, Amplifier: &topology.Amplifier{}}))
		}
		w = next
	}
}
