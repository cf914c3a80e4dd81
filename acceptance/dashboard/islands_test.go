package dashboard

import (
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"lightloom/controller"
)

var territories = at("[data-network]")

// startIslands returns the controller of the west, once a browser has seen it hear of the others.
func startIslands(t *testing.T) (*demo, *browser) {
	d, b := startDemo(t, "islands"), startBrowser(t)
	b.visit(d, "/peers")
	b.see(at(".figures strong").with("2 of 2"), rows.with("10.2.0.0/24"), rows.with("10.3.0.0/24"))
	b.click(entry("Map"))
	b.see(territories.with("middle"), territories.with("east"), labels.with("Warsaw"))
	return d, b
}

func TestALightpathIsMadeAcrossIslands(t *testing.T) {
	t.Parallel()
	d, b := startIslands(t)
	b.see(panel.with("An island of 6 nodes"))
	b.seeNo(panel.with("disconnected"))

	b.pickEnds("Lisbon", "Warsaw")
	b.see(outcome.with("west › middle › east"))
	b.confirmLightpath("far")
	b.see(at(".stretches li:last-child").with("east"), at(".stretches li:last-child .badge").with("up"),
		at(".itinerary").with("middle/Paris-Frankfurt 570 km"), at("[data-node].lit").with("Frankfurt"))
	b.click(button("Other networks"))
	b.seeNo(labels.with("Munich"))
	b.see(at("[data-node].lit").with("Warsaw"))
	b.click(button("Other networks"), button("Change"))
	b.see(field("End"))
	b.seeNo(field("Width (GHz)"))
	b.click(button("Cancel"), at(".itinerary a").with("middle/Paris-Frankfurt"))
	b.see(heading.with("Paris-Frankfurt"), at(".panel li").with("far"))

	b.press("/munich", kb.Enter)
	b.see(heading.with("Munich"), panel.with("ROADM of middle"))
	b.seeNo(button("Plan maintenance"))
	b.click(labels.with("Vienna"))
	b.see(outcome.with("middle/Munich › east/Vienna"))
	b.confirmLightpath("abroad")
	b.see(at("[data-node].lit").with("Munich"))

	for _, page := range []string{"Calendar", "Spectrum", "Inventory"} {
		b.click(entry(page))
		b.see(heading.with(page))
	}
	b.see(rows.with("Bordeaux"))
	b.seeNo(rows.with("Paris"))
	b.click(tabs.with("Links"))
	b.see(rows.with("Control link"))

	b.logOut(d)
	call[any](d, http.MethodPost, "/projects", map[string]string{"name": "physics"})
	b.logIn(call[controller.Token](d, http.MethodPost, "/tokens", controller.TokenRequest{Project: "physics"}).Secret)
	b.see(labels.with("Warsaw"))
	b.seeNo(entry("Peers"))
}

func TestPeersAreAddedChangedAndDeleted(t *testing.T) {
	t.Parallel()
	d, b := startIslands(t)
	b.click(entry("Peers"), at("td a").with("middle"))
	b.see(heading.with("middle"), rows.with("west-sw:65024"), rows.with("10.2.0.0/24"))
	b.seeNo(rows.with("west-sw:65026"))

	b.click(entry("Peers"), button("Add a router"))
	b.fill("Name", "core")
	b.fill("BGP address", "127.0.0.1:0")
	b.fill("AS number", "65010")
	b.click(button("Add the router"))
	b.see(heading.with("core"), at(".notice").with("The BGP session is down"))
	b.click(button("Change"))
	b.fill("Most prefixes", "77")
	b.click(button("Save"))
	b.see(at(".facts dd").with("77"))
	b.click(button("Delete"), at("dialog button").with("Delete"))
	b.see(heading.with("Peers"), at(".figures strong").with("2 of 2"))

	b.click(button("Add an island"))
	b.fill("Name", "north")
	b.fill("Secret", strings.Repeat("s", 16))
	b.click(at("summary").with("Quota"))
	b.fill("Channels", "3")
	b.click(button("Add the island"))
	b.see(heading.with("north"))
	if quota := get[controller.Project](d, "/projects/north").Quota; quota.Channels == nil || *quota.Channels != 3 {
		t.Errorf("its quota is %+v", quota)
	}

	b.click(entry("Peers"))
	b.see(at(".figures strong").with("2 of 3"))
	call[any](d, http.MethodDelete, "/peers/north", nil)
	b.see(at(".figures strong").with("2 of 2"))
}

// Neither island has coordinates, so the other one is laid out beside ours.
func TestWhatAPeerTellsStaysText(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, "testdata/markup-islands.yaml"), startBrowser(t)
	seeAsText := func(places ...place) {
		t.Helper()
		b.see(places...)
		b.seeNo(at("#view img, #toasts img"))
	}
	b.visit(d, "/")
	seeAsText(labels.with(image))
	b.click(territories.with("over"))
	seeAsText(heading.with("over"), at(".panel li").with("over/"+image))
	b.pickEnds(image, "Alder")
	b.confirmLightpath("home")
	b.click(at(".itinerary a").with("over/" + imageLink))
	seeAsText(heading.with(imageLink), at(".facts").with(image))

	// Once we have a node of that name too, the peer's claim to it is disputed.
	await[chromedp.Void](b, "watch", at(`#toasts a[href="/peers/over"]`))
	call[any](d, http.MethodPatch, "/topology", map[string]any{"add": map[string][]string{"nodes": {image}}})
	await[float64](b, "whenShown")
	b.click(entry("Peers"))
	b.see(rows.with("1 dispute"))
	b.click(at("td a").with("over"))
	seeAsText(heading.with("over"), at("#view .notice").with("over has a node"), at("#view .notice").with(image))
}
