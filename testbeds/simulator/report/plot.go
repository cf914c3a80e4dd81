package report

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"lightloom/testbeds/simulator"
)

// palette is Okabe and Ito's for colour-blind readers, without its yellow. Shapes and dashes differ too, for print.
var (
	palette = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}, {0, 0, 0, 255},
	}
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{},
		draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.PlusGlyph{},
	}
)

// mostWithinAxes is the number of curves whose legend fits the corner that rising curves leave empty.
const mostWithinAxes = 5

// fallbackFonts have the widths that the text was laid out for.
var fallbackFonts = strings.NewReplacer(
	`style="font-family:Liberation Serif;`, `style="font-family:Liberation Serif,Times New Roman,Times,serif;`)

// SVG plots blocking against load, on a logarithmic axis with 95% intervals. A point at which nothing was blocked has
// no place on that axis, and is left out.
func SVG(w io.Writer, results *simulator.Results) error {
	p, curves := newPlot(results), curvesOf(results.Points)
	for i, c := range curves {
		line, marks, err := plotter.NewLinePoints(c)
		if err != nil {
			return err
		}
		colour := palette[i%len(palette)]
		line.Color, line.Width, line.Dashes = colour, 1.2, plotutil.Dashes(i)
		marks.Color, marks.Shape, marks.Radius = colour, shapes[i%len(shapes)], 2.5
		p.Legend.Add(printable(c.label), line, marks)
		if c.Len() == 0 {
			continue
		}
		c.floor = p.Y.Min
		bars, err := plotter.NewYErrorBars(c)
		if err != nil {
			return err
		}
		bars.Color, bars.Width, bars.CapWidth = colour, 0.7, 5
		y := p.Y // Add would widen it by what rounding leaves below the floor.
		p.Add(bars, line, marks)
		p.Y = y
	}
	var svg strings.Builder
	if _, err := layOut(p, curves).WriteTo(&svg); err != nil {
		return err
	}
	_, err := fallbackFonts.WriteString(w, svg.String())
	return err
}

func layOut(p *plot.Plot, curves []*curve) *vgsvg.Canvas {
	const margin = 2 * vg.Millimeter
	legend, beside := p.Legend, vg.Length(0)
	width, height := 16*vg.Centimeter, 11*vg.Centimeter
	if len(curves) > mostWithinAxes {
		size := legend.Rectangle(draw.Canvas{}).Size()
		const widerFont = 1.25 // A viewer may have none of those that the text was measured in.
		p.Legend, beside, height = plot.NewLegend(), widerFont*size.X+2*margin, max(height, size.Y+8*margin)
	}
	canvas := vgsvg.New(width+beside, height)
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{whole.Min, {X: whole.Max.X}, whole.Max, {Y: whole.Max.Y}})
	// The plot would make room for this label as if the axis were linear, which leaves a gap at the top.
	upright := p.Title.TextStyle
	upright.Rotation = math.Pi / 2
	whole.FillText(upright, vg.Point{X: margin, Y: whole.Center().Y}, "Blocking probability")
	p.Draw(draw.Crop(whole, 4*margin, -2*margin-beside, margin, -margin))
	if beside > 0 {
		legend.Draw(draw.Crop(whole, width-2*margin, 0, 0, -4*margin))
	}
	if !slices.ContainsFunc(curves, func(c *curve) bool { return c.Len() > 0 }) {
		whole.FillText(p.Title.TextStyle, whole.Center(), "Nothing was blocked")
	}
	return canvas
}

func newPlot(results *simulator.Results) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.X.Label.Text = printable(results.Title), 2*vg.Millimeter, "Offered load (Erlang)"
	p.X.Padding, p.Y.Padding = 0, 0
	p.Y.Scale, p.Y.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	p.Legend.XOffs, p.Legend.ThumbnailWidth, p.Legend.Padding = 3*vg.Millimeter, vg.Centimeter, 2
	p.Legend.Top, p.Legend.Left, p.Legend.TextStyle.Font.Size = true, true, 10
	p.X.Tick.Marker = loadTicks(results.Points)
	lowest, highest := 1.0, 0.0
	for _, point := range results.Points {
		p.X.Min, p.X.Max = min(p.X.Min, point.Load), max(p.X.Max, point.Load)
		if highest = max(highest, point.Blocking+point.CI95); point.Blocked > 0 {
			lowest = min(lowest, max(point.Blocking-point.CI95, point.Blocking/2))
		}
	}
	room := cmp.Or(p.X.Max-p.X.Min, p.X.Max) / 30
	p.X.Min, p.X.Max = max(p.X.Min-room, 0), p.X.Max+room
	p.Y.Max = min(2*highest, 1)
	p.Y.Min = min(lowest/1.5, p.Y.Max/10)
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 220}, color.Gray{Y: 220}
	p.Add(grid)
	return p
}

// printable leaves out what XML cannot hold.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return ' '
	}, text)
}

// curve has those points of one way to plan at which something was blocked.
type curve struct {
	label  string
	points []simulator.Point
	// floor is where an interval that reaches down to zero is cut off.
	floor float64
}

func (c *curve) Len() int                { return len(c.points) }
func (c *curve) XY(i int) (x, y float64) { return c.points[i].Load, c.points[i].Blocking }

func (c *curve) YError(i int) (down, up float64) {
	p := c.points[i]
	return min(p.CI95, p.Blocking-c.floor), min(p.CI95, 1-p.Blocking)
}

// curvesOf labels each by its policy, and by whatever else tells them apart.
func curvesOf(points []simulator.Point) (curves []*curve) {
	byOrder := slices.ContainsFunc(points, func(p simulator.Point) bool { return p.Order != points[0].Order })
	byK := slices.ContainsFunc(points, func(p simulator.Point) bool { return p.K != points[0].K })
	for _, p := range points {
		label := p.Policy
		if byOrder {
			label += ", by " + p.Order
		}
		if byK {
			label += fmt.Sprintf(", k = %d", p.K)
		}
		if len(curves) == 0 || curves[len(curves)-1].label != label {
			curves = append(curves, &curve{label: label})
		}
		if c := curves[len(curves)-1]; p.Blocked > 0 {
			c.points = append(c.points, p)
			slices.SortStableFunc(c.points, func(a, b simulator.Point) int { return cmp.Compare(a.Load, b.Load) })
		}
	}
	return curves
}
