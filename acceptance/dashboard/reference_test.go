package dashboard

import "testing"

func TestTheReferenceDescribesRoutesAndOffersAnAdministratorAll(t *testing.T) {
	t.Parallel()
	d, b := startDemo(t, triangle), startBrowser(t)
	b.visit(d, "/reference?operation=createLightpath")
	b.see(at("details[open] .operation").with("Idempotency-Key"))
	b.see(at("#tag-testbed code").with("/testbed/links/{id}/cut"))
	b.seeNo(at("summary small").with("not for your token"))
}
