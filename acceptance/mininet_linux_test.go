package acceptance

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/vishvananda/netns"

	"lightloom/controller"
	"lightloom/internal/testenv"
	"lightloom/topology"
)

// privateMininet runs as the first process of new namespaces, beside an Open vSwitch of its own. Mininet
// raises the kernel's limits and, if it fails, kills programs by name and deletes files in /tmp. Here
// it can do none of that to the machine.
const privateMininet = `
set -e
mount -n -t tmpfs tmpfs /run
mount -n -t tmpfs tmpfs /tmp
mount -n --bind -o ro /proc/sys /proc/sys
export HOME=/tmp OVS_RUNDIR=/run OVS_DBDIR=/run OVS_LOGDIR=/run OVS_SYSCONFDIR=/run OVS_SYSLOG_METHOD=null
ip link set lo up
ovsdb-tool create /run/conf.db
ovsdb-server /run/conf.db --remote=punix:/run/db.sock --detach
ovs-vsctl --no-wait init
ovs-vswitchd --disable-system --detach
echo confined
read -r port
mn --topo torus,3,3 --switch "ovs,datapath=user,protocols=$1" --controller "remote,ip=127.0.0.1,port=$port"
`

// listenBeside listens on the loopback of another process's network namespace.
func listenBeside(process *os.Process) net.Listener {
	runtime.LockOSThread()
	home, there := must(netns.Get()), must(netns.GetFromPid(process.Pid))
	defer home.Close()
	defer there.Close()
	listener, err := net.Listener(nil), netns.Set(there)
	if err == nil {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if netns.Set(home) == nil { // Otherwise the thread ends with this goroutine.
		runtime.UnlockOSThread()
	}
	return must(listener, err)
}

func awaitTorus(t *testing.T, c *controller.Controller) {
	t.Helper()
	await(t, func() error {
		if links := c.Topology().Adjacencies; len(links) != 18 {
			return fmt.Errorf("a torus of nine switches has 18 links, not %d: %v", len(links), links)
		}
		return nil
	})
}

func TestMininetPassesPingallOnATorusThatTheControllerWasNeverToldOf(t *testing.T) {
	testenv.Program(t, "mn")
	inBothVersions(t, func(t *testing.T, version topology.OpenFlowVersion) {
		var command *exec.Cmd
		var keyboard io.Writer
		mininet := launch(t, func(ctx context.Context) *exec.Cmd {
			command = exec.CommandContext(ctx, "unshare", "--net", "--mount", "--pid", "--mount-proc", "--kill-child",
				"sh", "-c", privateMininet, "sh", "OpenFlow"+strings.ReplaceAll(string(version), ".", ""))
			command.Dir, command.SysProcAttr = "/", &syscall.SysProcAttr{Setsid: true, Pdeathsig: syscall.SIGKILL}
			keyboard = must(command.StdinPipe())
			return command
		})
		mininet.awaitLine(t, "confined")
		listener := listenBeside(command.Process)
		c := startController(t, builtin("backbone"), listener)
		must(fmt.Fprintln(keyboard, listener.Addr().(*net.TCPAddr).Port))
		mininet.awaitLine(t, "Starting CLI")
		awaitTorus(t, c)

		must(fmt.Fprintln(keyboard, "pingall"))
		if result := mininet.awaitLine(t, "Results"); !strings.Contains(result, " 0% dropped (72/72 received)") {
			t.Error(result)
		}
	})
}
