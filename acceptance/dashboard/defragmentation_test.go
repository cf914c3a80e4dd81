package dashboard

import (
	"net/http"
	"testing"

	"lightloom/controller"
	"lightloom/web"
)

func TestRoomIsMadeFromARefusal(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, "testdata/narrow.yaml"), startBrowser(t)
	d.light(controller.LightpathRequest{Name: "<b>mover", From: "Alder", To: "Birch"})
	d.light(controller.LightpathRequest{From: "Birch", To: "Cedar", FrequencyTHz: new(193.15)})
	b.visit(d, "/spectrum?as=fragmentation")
	b.see(at(".figures div").with("100%"), rows.with("Birch-Cedar"))

	b.console.expectRefusal(web.Prefix+"/lightpaths", http.StatusConflict)
	b.open(d.url + "/lightpaths/new?from=Alder&to=Cedar")
	b.fill("Name", "admitted")
	b.click(button("Make room"))
	b.see(at("dialog li").with("<b>mover"), at("dialog li").with("193.15 THz"))
	b.click(at("dialog button").with("Move 1 lightpath"))
	b.see(heading.with("admitted"))
	if admitted, moved := d.lit("admitted"), d.lit("<b>mover"); *admitted.FrequencyTHz == *moved.FrequencyTHz {
		t.Errorf("%+v has become %+v", moved, admitted)
	}
}

func TestMovesThatDifferFromTheProposalAreShown(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, "testdata/narrow.yaml"), startBrowser(t)
	d.light(controller.LightpathRequest{From: "Alder", To: "Birch"})
	other := d.light(controller.LightpathRequest{From: "Birch", To: "Cedar", FrequencyTHz: new(193.15)})
	b.console.expectRefusal(web.Prefix+"/lightpaths", http.StatusConflict)
	b.visit(d, "/lightpaths/new?from=Alder&to=Cedar")
	b.click(button("Make room"))
	b.see(at("dialog li").with("193.15 THz"))
	d.darken(other.ID)
	b.click(at("dialog button").with("Move 1 lightpath"))
	b.see(at("dialog .notice").with("after 0 moves"))
	b.click(at("dialog button").with("Show it"))
	b.see(heading.with("lp-3"))
}
