//go:build unix

package plugin

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/calibrate/calibrate/core"
)

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// The plugin ignores its input, and the wrapper's child is out of reach of a parent-death signal.
func TestNothingOutlivesAKilledHost(t *testing.T) {
	wrapper := filepath.Join(t.TempDir(), "calibrate-plugin-wrapper")
	if err := os.WriteFile(wrapper, fmt.Appendf(nil, "#!/bin/sh\n'%s' play deaf\nexit\n", entryFor("").Command[0]), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, plugin := range []string{"deaf", wrapper} {
		// The plugin holds this pipe open for as long as it lives.
		pulse := filepath.Join(t.TempDir(), "pulse")
		if err := syscall.Mkfifo(pulse, 0o600); err != nil {
			t.Fatal(err)
		}
		command := entryFor("host").Command
		host := exec.CommandContext(t.Context(), command[0], command[1:]...)
		host.Env = append(os.Environ(), "PULSE="+pulse, "PLUGIN="+plugin)
		must(host.StdinPipe())
		output := bufio.NewReader(must(host.StdoutPipe()))
		if err := host.Start(); err != nil {
			t.Fatal(err)
		}
		pipe := must(os.Open(pulse))
		folder := strings.TrimSpace(must(output.ReadString('\n')))
		_, _ = host.Process.Kill(), host.Wait()
		_ = pipe.SetReadDeadline(time.Now().Add(20 * time.Second))
		if said, err := io.ReadAll(pipe); err != nil || string(said) != "drwx------" {
			t.Errorf("%s: the socket's folder had the mode %s, and waiting for the plugin's end gave %v", plugin, said, err)
		}
		if _ = pipe.Close(); folder == "" || exists(folder) {
			t.Errorf("%s left %q behind", plugin, folder)
		}
	}
}

func TestFrozenPluginMeetsTheTimeout(t *testing.T) {
	for _, victim := range []string{"black", "lm"} {
		f := newFixture(t, "black", "lm")
		f.host.Timeout = time.Second
		want := f.fit(nil)
		got := f.fit(func(step core.Step) {
			if step.Iteration == 1 {
				_ = f.pid(victim).Signal(syscall.SIGSTOP)
			}
		})
		if f.wantRestarts("plugin " + victim + " did not answer within the --plugin-timeout of 1s"); !reflect.DeepEqual(got, want) {
			t.Errorf("with %s frozen:\n%+v\nundisturbed:\n%+v", victim, got, want)
		}
	}
}

func TestPluginKilledWhileStartingIsStartedAgain(t *testing.T) {
	t.Setenv("MARK", filepath.Join(t.TempDir(), "mark"))
	f := newFixture(t, "unlucky", "lm")
	f.fit(nil)
	f.wantRestarts("plugin unlucky did not start")
}

func TestFileThatCannotServeIsExplained(t *testing.T) {
	for _, c := range []struct {
		text    string
		mode    os.FileMode
		message string
	}{
		{"#!/bin/sh\n", 0o600, "is not executable"},
		{"print(1)\n", 0o700, "needs a #! line"},
		{"#!/no/such/python\n", 0o700, "interpreter that is not installed"},
		// Its child keeps the pipes open, and must not hold up the host.
		{"#!/bin/sh\nsleep 8 &\necho hello\n", 0o700, "is not a calibrate plugin"},
	} {
		path := filepath.Join(t.TempDir(), "calibrate-plugin-odd")
		if err := os.WriteFile(path, []byte(c.text), c.mode); err != nil {
			t.Fatal(err)
		}
		host, began := NewHost(must(File(path))), time.Now()
		_, err := host.Kind(t.Context(), "odd")
		wantError(t, err, path, c.message)
		folder := host.find("odd").current.runner.folder
		if host.Close(); exists(folder) || time.Since(began) > 6*time.Second {
			t.Errorf("%q took %v, or left %s behind", c.text, time.Since(began), folder)
		}
	}
}

func TestCloseEndsAFrozenPlugin(t *testing.T) {
	host := NewHost(entryFor("black"))
	p := must(host.Model(t.Context(), "black")).(*remoteModel).plugin.current
	if err := p.runner.cmd.Process.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	if host.Close(); !p.client.Exited() || exists(p.runner.folder) {
		t.Errorf("the plugin or %s is still there", p.runner.folder)
	}
}
