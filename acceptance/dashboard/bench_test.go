package dashboard

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"
	"golang.org/x/sync/errgroup"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/internal/testrig"
)

var standing = testenv.Scaled(5000)

// busyNetwork is a demo of the Zoo's largest network, in which that many lightpaths are up.
type busyNetwork struct {
	*demo
	links      []controller.Link
	neighbours map[string][]string
}

func BenchmarkKdl(b *testing.B) {
	d := startDemo(b, testenv.ScaledCorpus(b, "zoo/Kdl.graphml"))
	n := busyNetwork{demo: d, links: get[controller.Topology](d, "/topology").Links, neighbours: map[string][]string{}}
	for _, link := range n.links {
		n.neighbours[link.A] = append(n.neighbours[link.A], link.B)
		n.neighbours[link.B] = append(n.neighbours[link.B], link.A)
	}
	n.fill()
	for _, part := range []struct {
		name    string
		measure func(busyNetwork, *testing.B)
	}{
		{"first-picture", busyNetwork.firstPicture}, {"frames", busyNetwork.frames},
		{"changes", busyNetwork.changes}, {"stalled-reader", busyNetwork.stalledReader},
	} {
		b.Run(part.name, func(b *testing.B) {
			d.t = b
			part.measure(n, b)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// nearPair is the ends of a random walk. Between any two nodes, the spectrum would not hold so many lightpaths.
func (n busyNetwork) nearPair(rng *rand.Rand) controller.LightpathRequest {
	const steps = 20
	from := n.links[rng.IntN(len(n.links))].A
	to := from
	for step := 0; step < steps || to == from; step++ {
		to = n.neighbours[to][rng.IntN(len(n.neighbours[to]))]
	}
	return controller.LightpathRequest{From: from, To: to}
}

func (n busyNetwork) fill() {
	const clients = 16
	var begun, refused atomic.Int64
	var load errgroup.Group
	for seed := range uint64(clients) {
		load.Go(func() error {
			for rng := rand.New(rand.NewPCG(seed, 1)); begun.Add(1) <= int64(standing); {
				_, err := try[any](n.demo, http.MethodPost, "/lightpaths"+untilDone, n.nearPair(rng))
				if err != nil && refused.Add(1) > int64(standing/10) {
					return err
				}
				if err != nil {
					begun.Add(-1)
				}
			}
			begun.Add(-1)
			return nil
		})
	}
	check(n.t, load.Wait())
}

// figure is one of those at the top of the home page.
func figure(value int, label string) place {
	return at(".figures > *").with(message.NewPrinter(language.English).Sprintf("%d%s", value, label))
}

// home returns a browser that shows the whole network, and has counted its lightpaths.
func (n busyNetwork) home(b *testing.B) *browser {
	chromium := startBrowser(b)
	chromium.visit(n.demo, "/")
	chromium.seeExactly(figure(standing, "lightpaths up"))
	return chromium
}

func milliseconds(ms float64) time.Duration { return time.Duration(ms * float64(time.Millisecond)) }

func report(b *testing.B, times testrig.Stopwatch, unit string) {
	b.ReportMetric(times.Microseconds(50)/1000, "ms-"+unit)
	b.ReportMetric(times.Microseconds(95)/1000, "ms-"+unit+"-p95")
}

// firstPicture opens the map in a new browser each time, which has a session and an empty cache.
func (n busyNetwork) firstPicture(b *testing.B) {
	var pictures, counts testrig.Stopwatch
	session := n.session()
	for b.Loop() {
		chromium := startBrowser(b)
		command(chromium, network.SetCookie, network.SetCookieParams{Name: session.Name, Value: session.Value, URL: n.url})
		chromium.open(n.url)
		await[any](chromium, "watch", figure(standing, "lightpaths up"))
		pictures = append(pictures, milliseconds(await[float64](chromium, "firstPicture")))
		counts = append(counts, milliseconds(await[float64](chromium, "whenShown")))
		chromium.close()
	}
	b.ReportMetric(pictures.Microseconds(50)/1000, "ms-picture")
	b.ReportMetric(counts.Microseconds(50)/1000, "ms-all-lightpaths")
}

// session is the cookie that a login gives.
func (n busyNetwork) session() *http.Cookie {
	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	response, err := client.PostForm(n.url+"/login", url.Values{"token": {n.token}})
	check(n.t, err)
	defer response.Body.Close()
	if len(response.Cookies()) != 1 {
		n.t.Fatalf("the login answers %s, with the cookies %v", response.Status, response.Cookies())
	}
	return response.Cookies()[0]
}

// frames pans with the whole network in sight, and zooms from there to six times as close and most of the way back.
func (n busyNetwork) frames(b *testing.B) {
	const count = 120
	chromium, times := n.home(b), map[string]*testrig.Stopwatch{"idle": {}, "pan": {}, "zoom": {}}
	middle := chromium.boxes(at(".picture"))[0].middle()
	record := func(gesture string) {
		before := chromium.address()
		for _, ms := range await[[]float64](chromium, "frames", gesture, count, middle) {
			*times[gesture] = append(*times[gesture], milliseconds(ms))
		}
		testrig.Poll(b, func() error {
			if gesture != "idle" && chromium.address() == before {
				return fmt.Errorf("the map has not followed the %s", gesture)
			}
			return nil
		})
	}
	mouse := func(action input.DispatchMouseEventType) {
		chromium.do(chromedp.MouseEvent(action, middle.X, middle.Y, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	}
	for b.Loop() {
		chromium.click(button("Show all"))
		record("idle")
		mouse(input.DispatchMouseEventTypeMousePressed)
		record("pan")
		mouse(input.DispatchMouseEventTypeMouseReleased)
		record("zoom")
	}
	b.ReportMetric(times["idle"].Microseconds(50)/1000, "ms-idle")
	for _, gesture := range []string{"pan", "zoom"} {
		report(b, *times[gesture], gesture)
		b.ReportMetric(times[gesture].Microseconds(50)/times["idle"].Microseconds(50), "×idle-"+gesture)
	}
}

// changes times from the sending of a request until the home page has painted what it has changed.
func (n busyNetwork) changes(b *testing.B) {
	chromium, rng := n.home(b), rand.New(rand.NewPCG(1, 2))
	var lightpaths, cuts testrig.Stopwatch
	timeUntil := func(shown place, times *testrig.Stopwatch, change func()) {
		await[any](chromium, "watch", shown)
		began := await[float64](chromium, "now")
		change()
		*times = append(*times, milliseconds(await[float64](chromium, "whenShown")-began))
	}
	// A link that failed twice would count as flapping.
	for order := rng.Perm(len(n.links)); b.Loop(); order = append(order[1:], order[0]) {
		var id string
		request := n.roomyPair(rng)
		timeUntil(figure(standing+1, "lightpaths up"), &lightpaths, func() { id = n.light(request).ID })
		n.darken(id)
		chromium.seeExactly(figure(standing, "lightpaths up"))

		link := "/testbed/links/" + url.PathEscape(n.links[order[0]].ID)
		timeUntil(figure(1, "link down"), &cuts, func() { call[any](n.demo, http.MethodPost, link+"/cut", nil) })
		call[any](n.demo, http.MethodPost, link+"/repair", nil)
		chromium.seeExactly(figure(0, "links down"))
		n.awaitRecovery()
		chromium.seeExactly(figure(standing, "lightpaths up"))
	}
	report(b, lightpaths, "lightpath")
	report(b, cuts, "cut")
}

// roomyPair is a near one that would be granted.
func (n busyNetwork) roomyPair(rng *rand.Rand) (request controller.LightpathRequest) {
	testrig.Poll(n.t, func() error {
		request = n.nearPair(rng)
		_, err := try[any](n.demo, http.MethodPost, "/lightpaths?dry_run=true", request)
		return err
	})
	return request
}

func (n busyNetwork) awaitRecovery() {
	testrig.Poll(n.t, func() error {
		if open := list[any](n.demo, "/incidents?state=open"); len(open) > 0 {
			return fmt.Errorf("these are still open: %v", open)
		}
		return nil
	})
}
