//go:build unix && !linux

package plugin

import "syscall"

// A group of its own keeps the terminal's Ctrl-C from the plugin.
func processAttributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }
