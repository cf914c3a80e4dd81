package web

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/gorilla/mux"

	"lightloom/controller"
	"lightloom/web/internal/rest"
)

// lingerer is a tenant, whose requests go straight to the handler.
type lingerer struct {
	*site
	secret string
}

func newLingerer(t *testing.T) lingerer {
	s := newSite(t)
	s.want("POST /api/v1/projects", `{"name": "physics"}`, 201, "")
	made, err := s.CreateToken(t.Context(), controller.TokenRequest{Project: "physics", Role: controller.RoleMember})
	if err != nil {
		t.Fatal(err)
	}
	return lingerer{s, made.Secret}
}

// begin returns a channel that is closed once the request has been served.
func (l lingerer) begin(w http.ResponseWriter, line string, body io.Reader) <-chan struct{} {
	method, path, _ := strings.Cut(line, " ")
	request, served := httptest.NewRequestWithContext(l.t.Context(), method, path, body), make(chan struct{})
	request.Header.Set("Authorization", "Bearer "+l.secret)
	go func() {
		defer close(served)
		l.server.Config.Handler.ServeHTTP(w, request)
	}()
	return served
}

func TestABodyThatIsSlowToComeHoldsUpNoChangeOfTheNetwork(t *testing.T) {
	l, answer := newLingerer(t), httptest.NewRecorder()
	body, sender := io.Pipe()
	defer sender.Close()
	served := l.begin(answer, "POST "+lightpaths, body)
	_, _ = io.WriteString(sender, simple[:1])
	l.want("PATCH "+topologyPath, addKiel, 200, "")
	_, _ = io.WriteString(sender, simple[1:])
	_ = sender.Close()
	if <-served; answer.Code != http.StatusCreated {
		t.Errorf("got %d %s", answer.Code, answer.Body)
	}
}

// pipedAnswer takes a body only as fast as that is read.
type pipedAnswer struct {
	http.ResponseWriter
	pipe *io.PipeWriter
}

func (a pipedAnswer) Write(text []byte) (int, error) { return a.pipe.Write(text) }

func TestAnAnswerThatIsNotReadHoldsUpNoChangeOfTheNetwork(t *testing.T) {
	l := newLingerer(t)
	for _, path := range []string{lightpaths, "/metrics", "/nowhere"} {
		reader, writer := io.Pipe()
		defer reader.Close()
		l.begin(pipedAnswer{httptest.NewRecorder(), writer}, "GET "+path, http.NoBody)
		if _, err := reader.Read(make([]byte, 1)); err != nil {
			t.Fatal(err)
		}
	}
	l.want("PATCH "+topologyPath, addKiel, 200, "")
}

func TestATenantsLongRequestIsCutShortForAChangeOfTheNetwork(t *testing.T) {
	l, answer, begun := newLingerer(t), httptest.NewRecorder(), make(chan struct{})
	f, router := l.server.Config.Handler.(*front), mux.NewRouter()
	s := f.newest
	long := rest.Inquire(func(ctx context.Context, _ rest.None) (rest.None, error) {
		close(begun)
		<-ctx.Done()
		return rest.None{}, ctx.Err()
	})
	router.Handle("/long", s.serve(rest.New("GET /lightpaths", "", controller.RankLessees, long, "")))
	f.handler = s.authenticate(router)
	served := l.begin(answer, "GET /long", http.NoBody)
	<-begun
	l.Change(addKiel)
	if <-served; answer.Code != http.StatusServiceUnavailable || !strings.Contains(answer.Body.String(), "try again") {
		t.Errorf("got %d %s", answer.Code, answer.Body)
	}
}
