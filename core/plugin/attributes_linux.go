package plugin

import "syscall"

// A group of its own keeps the terminal's Ctrl-C from the plugin. Linux kills it
// when the thread that started it ends.
func processAttributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
