package dashboard

import (
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	chrome "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp/kb"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/web"
)

func TestARefusalHasOffersThatSucceed(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	for _, neighbour := range []string{"Birch", "Cedar"} {
		d.light(controller.LightpathRequest{From: "Alder", To: neighbour, FrequencyTHz: new(193.1)})
	}
	b.visit(d, "/lightpaths/new?from=Alder&to=Birch")
	b.fill("Name", "second")
	b.console.expectRefusal(web.Prefix+"/lightpaths", http.StatusConflict)
	b.fill("Frequency (THz)", "193.1")
	b.see(at(".outcome [role=alert]").with("193.1"))

	b.click(at(".offers button"))
	b.see(outcome.with("latency"))
	b.click(button("Confirm lightpath"))
	b.see(heading.with("second"))
	if lit := d.lit("second"); lit.From != "Alder" || lit.To != "Birch" || *lit.FrequencyTHz == 193.1 {
		t.Errorf("the offer has become %+v", lit)
	}
}

func TestARateOutOfReachOffersOneThatIsLitThroughARegenerator(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, "backbone"), startBrowser(t)
	b.visit(d, "/lightpaths/new?from=Madrid&to=Berlin")
	b.fill("Name", "fast")
	b.console.expectRefusal(web.Prefix+"/lightpaths", http.StatusConflict)
	b.fill("Rate (Gbit/s)", "800")
	b.see(at(".outcome [role=alert]").with("dB short"))

	b.click(at(".offers button").with("400 Gbit/s"))
	b.see(outcome.with("regenerator at Paris"))
	b.click(button("Confirm lightpath"))
	b.see(heading.with("fast"), at(".facts").with(d.lit("fast").Mode), at(".itinerary").with("regenerator"))

	mode := d.lit("fast").Mode
	b.click(button("Change"))
	b.fill("Rate (Gbit/s)", kb.Backspace)
	b.click(at("dialog button").with("Save"))
	b.seeNo(at(".facts").with(mode))
	b.click(entry("Inventory"))
	b.click(at("a").with("Modes"))
	b.see(rows.with(mode), rows.with("800 Gbit/s"))
}

func TestDeletingALeaseNamesTheLightpathInIt(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	lease := d.lease("trial", "Alder", "Birch")
	d.light(controller.LightpathRequest{Name: "inside", From: "Alder", To: "Birch", Slice: lease.ID})
	d.light(controller.LightpathRequest{Name: "beside", From: "Alder", To: "Birch"})
	b.visit(d, "/leases/"+lease.ID)
	b.click(button("Delete"))
	b.see(at("dialog li").with("inside"))
	b.seeNo(at("dialog").with("beside"))

	b.click(at("dialog button").with("Delete"))
	b.seeExactly(state.with("ended"))
	b.click(entry("Lightpaths"))
	b.see(heading.with("Lightpaths"), rows.with("beside"))
	b.seeNo(rows.with("inside"))
}

func TestALightpathIsMadeByKeyboardAlone(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	b.open(d.url)
	b.tabTo(at("input[name=token]"))
	b.press(d.token, kb.Enter)
	b.tabTo(button("New lightpath"))
	b.press(kb.Enter)
	b.tabTo(at("input[name=from]"))
	b.press("Alder", kb.Tab, "Cedar", kb.Tab, "typed")
	b.see(outcome.with("Alder › Cedar"))
	b.tabTo(button("Confirm lightpath"))
	b.press(kb.Enter)
	b.see(heading.with("typed"))
	lightpath := d.lit("typed")

	b.press(kb.Escape)
	b.see(heading.with("triangle"))
	b.press("/", "typ")
	b.see(at("[role=option][aria-selected=true]").with("typed"))
	b.press(kb.Enter)
	b.see(at(".panel header").with(lightpath.ID))
}

func TestCopyAsCurlGivesACommandThatWorks(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")
	d, b := startDemo(t, markup), startBrowser(t)
	for _, name := range []string{"clipboard-read", "clipboard-write"} {
		command(b, chrome.SetPermission, chrome.SetPermissionParams{
			Permission: &chrome.PermissionDescriptor{Name: name}, Setting: chrome.PermissionSettingGranted, Origin: d.url,
		})
	}
	const name = "it's \"$HOME\" `echo x` \\n"
	b.visit(d, "/")
	b.pickEnds(quotes, formula)
	b.fill("Name", name)
	b.click(button("Copy as curl"))
	b.see(button("Copied"))

	shell := exec.CommandContext(t.Context(), "sh", "-c", await[string](b, "clipboard"))
	shell.Env = []string{"PATH=" + os.Getenv("PATH"), "LIGHTLOOM_TOKEN=" + d.token}
	output, err := shell.CombinedOutput()
	t.Logf("%s\n%s", shell.Args[2], output)
	check(t, err)
	if lit := d.lit(name); !slices.Equal(lit.Route.Nodes, []string{quotes, formula}) {
		t.Errorf("the command has made %+v", lit)
	}
}

func TestAnImpatientUserMakesOneLightpath(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	b.visit(d, "/lightpaths/new?from=Alder&to=Birch")
	b.click(field("Name"))
	b.press("once", kb.Enter, kb.Enter, kb.Enter)
	b.see(heading.with("once"))
	b.seeExactly(state.with("up"))
	if made := list[controller.Lightpath](d, "/lightpaths"); len(made) != 1 {
		t.Errorf("three presses of Enter have made %+v", made)
	}
}

func TestTheFocusStaysOnItsRowWhenAnotherGoes(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	var made []controller.Lightpath
	for _, name := range []string{"first", "second", "third"} {
		made = append(made, d.light(controller.LightpathRequest{Name: name, From: "Alder", To: "Birch"}))
	}
	b.visit(d, "/lightpaths?sort=Name")
	b.tabTo(rows.with("second"))
	d.darken(made[0].ID)
	b.seeNo(rows.with("first"))
	b.press(kb.Enter)
	b.see(heading.with("second"))
}

func TestAFormIsAsItWasLeftAfterBack(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	b.visit(d, "/lightpaths/new")
	b.click(labels.with("Alder"), labels.with("Cedar"))
	b.fill("Width (GHz)", "75")
	b.see(outcome.with("Alder › Cedar"))
	if address := b.address(); !strings.Contains(address, "from=Alder&to=Cedar") {
		t.Errorf("the address is %s", address)
	}
	b.click(at(".outcome a").with("Cedar"))
	b.see(heading.with("Cedar"))
	b.back()
	b.see(outcome.with("Alder › Cedar"))
	b.confirmLightpath("resumed")
	if lit := d.lit("resumed"); *lit.WidthGHz != 75 {
		t.Errorf("the form has made %+v", lit)
	}
}

func TestARefusalNamesTheFormsFields(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	b.console.expectRefusal(web.Prefix+"/slices", http.StatusBadRequest)
	b.visit(d, "/slices/new?links=Alder-Birch")
	b.fill("Up to (THz)", "193")
	b.fill("From (THz)", "12")
	b.see(at(".outcome [role=alert]").with("Link 1: “From (THz)”"))
	b.see(at("[name=low_thz][aria-invalid=true]"))
}
