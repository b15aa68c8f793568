//go:build unix

package plugin

import (
	"os"
	"os/exec"
	"syscall"
)

// guardScript waits for the host's end of a pipe to close, removes the socket's
// folder, and kills its own process group, which is the plugin's.
const guardScript = `trap '' HUP INT TERM; read -r _; rm -rf -- "$1"; kill -s KILL 0`

// tether has a started plugin, and the processes that it starts, killed when the
// host ends or calls cut. A system with no shell relies on the plugin's good will.
func tether(plugin *os.Process, folder string) (cut func()) {
	guard := exec.Command("/bin/sh", "-c", guardScript, "guard", folder)
	guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: plugin.Pid}
	if _, err := guard.StdinPipe(); err != nil || guard.Start() != nil {
		return func() {}
	}
	return func() {
		// Until the guard is reaped, no other group can take this number.
		_ = syscall.Kill(-plugin.Pid, syscall.SIGKILL)
		_ = guard.Wait()
	}
}
