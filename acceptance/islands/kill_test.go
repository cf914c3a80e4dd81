package islands_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"lightloom/controller"
	"lightloom/internal/testrig"
	"lightloom/testbeds"
)

const adminToken = "the-same-token-for-all-three"

// process is an island's controller as the real program.
type process struct {
	*testrig.Process
	api, bgp string
}

func call[T any](ctx context.Context, p *process, method, path string, body any) (answer T, _ error) {
	request := must(http.NewRequestWithContext(ctx, method, "http://"+p.api+"/api/v1"+path,
		bytes.NewReader(must(json.Marshal(body)))))
	request.Header.Set("Authorization", "Bearer "+adminToken)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return answer, err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return answer, fmt.Errorf("%s %s: %s", method, path, response.Status)
	}
	return answer, json.NewDecoder(response.Body).Decode(&answer)
}

func startProcesses(t *testing.T) (processes []*process, _ *testbeds.Testbed) {
	program, network := testrig.BuildProgram(t), builtin()
	var controllers []string
	for _, name := range network.Islands() {
		p := &process{api: testrig.FreeAddress(t, "127.0.0.1"), bgp: newSpeaker(t).String()}
		openflow := testrig.FreeAddress(t, "127.0.0.1")
		p.Process = testrig.NewProcess(t, program, "serve", "--topology", "islands", "--island", name, "--listen", p.api,
			"--openflow", openflow, "--bgp", p.bgp)
		must(0, os.WriteFile(filepath.Join(p.Data, "admin.token"), []byte(adminToken), 0o600))
		p.Start()
		processes, controllers = append(processes, p), append(controllers, name+"="+openflow)
	}
	testbed := testbeds.Start(network, testbeds.Options{Controllers: controllers})
	t.Cleanup(testbed.Close)
	for i, p := range processes {
		for j, other := range processes {
			peer := controller.PeerSettings{Name: network.Islands()[j], Secret: secret, Address: other.bgp,
				API: "http://" + other.api}
			testrig.Poll(t, func() (err error) {
				if i != j {
					_, err = call[controller.Peer](t.Context(), p, http.MethodPost, "/peers", peer)
				}
				return err
			})
		}
	}
	return processes, testbed
}

// churn asks for lightpaths and deletes them until ctx ends, and tells of each that comes up.
func churn(ctx context.Context, p *process, ends [2]string, lit chan<- struct{}) {
	for last := ""; ctx.Err() == nil; {
		l, err := call[controller.Lightpath](ctx, p, http.MethodPost, "/lightpaths?wait=1s", between(ends[0], ends[1]))
		if err != nil {
			time.Sleep(5 * time.Millisecond)
			continue
		}
		select {
		case lit <- struct{}{}:
		default:
		}
		_, _ = call[controller.Lightpath](ctx, p, http.MethodDelete, "/lightpaths/"+last, nil) // What stays is looked at.
		last = l.ID
	}
}

func TestKillingControllersUnderLoadLeavesOnlyWhatUsersHave(t *testing.T) {
	t.Parallel()
	processes, testbed := startProcesses(t)
	ctx, stop := context.WithCancel(t.Context())
	var users sync.WaitGroup
	defer users.Wait()
	defer stop()
	lit, lot := make(chan struct{}), rand.New(rand.NewPCG(1, 11))
	for i, ends := range [][2]string{{"Lisbon", "Warsaw"}, {"Madrid", "Prague"}, {"Vienna", "Bordeaux"}} {
		users.Go(func() { churn(ctx, processes[i], ends, lit) })
	}
	for round := range 6 {
		for range 3 {
			select {
			case <-lit:
			case <-time.After(testrig.Patience):
				t.Fatal("no lightpath is granted any more")
			}
		}
		time.Sleep(time.Duration(lot.IntN(8000)) * time.Microsecond)
		processes[round%3].Kill()
		processes[round%3].Start()
	}
	stop()
	users.Wait()
	testrig.Poll(t, func() error { return checkProcesses(t.Context(), processes, testbed) })
}

// checkProcesses wants all that users have to be lit, and all that is committed to be a part of that.
func checkProcesses(ctx context.Context, processes []*process, testbed *testbeds.Testbed) error {
	var owned []controller.Lightpath
	surplus := 0
	for i, p := range processes {
		page, err := call[controller.Page[controller.Lightpath]](ctx, p, http.MethodGet, "/lightpaths?limit=1000", nil)
		if err != nil {
			return err
		}
		for _, l := range slices.DeleteFunc(page.Items,
			func(l controller.Lightpath) bool { return l.State == controller.Held }) {
			if surplus++; l.State != controller.Up {
				return fmt.Errorf("%+v", l)
			} else if l.Project != "admin" {
				continue
			}
			if owned, surplus = append(owned, bare(l)), surplus-len(l.Islands); i == 1 {
				surplus-- // The middle only passes its user's requests on.
			}
		}
	}
	if surplus != 0 || len(owned) == 0 {
		return fmt.Errorf("the ledgers have %d parts beyond those of %d lightpaths", surplus, len(owned))
	}
	return testrig.CompareLight(testbed, owned)
}
