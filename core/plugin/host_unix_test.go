//go:build unix

package plugin

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func TestPluginEndsWithAKilledHost(t *testing.T) {
	farewell := filepath.Join(t.TempDir(), "farewell")
	t.Setenv("FAREWELL", farewell)
	command := entryFor("host").Command
	host := exec.CommandContext(t.Context(), command[0], command[1:]...)
	must(host.StdinPipe())
	output := bufio.NewReader(must(host.StdoutPipe()))
	if err := host.Start(); err != nil {
		t.Fatal(err)
	}
	folder := strings.TrimSpace(must(output.ReadString('\n')))
	if mode := must(os.Stat(folder)).Mode().Perm(); mode != 0o700 || len(must(os.ReadDir(folder))) != 1 {
		t.Errorf("%s has the mode %v: want a private folder with one socket", folder, mode)
	}
	if err := host.Process.Signal(syscall.SIGKILL); err != nil {
		t.Fatal(err)
	}
	_ = host.Wait()
	// The farewell is the last thing that the plugin's main does.
	for deadline := time.Now().Add(10 * time.Second); !exists(farewell); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the plugin outlived its host")
		}
	}
	if exists(folder) {
		t.Errorf("%s was left behind", folder)
	}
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
		folder := host.running["odd"].folder
		if host.Close(); exists(folder) || time.Since(began) > 6*time.Second {
			t.Errorf("%q took %v, or left %s behind", c.text, time.Since(began), folder)
		}
	}
}

func TestCloseEndsAFrozenPlugin(t *testing.T) {
	host := NewHost(entryFor("black"))
	p := must(host.Model(t.Context(), "black")).(*remoteModel).process
	if err := p.runner.cmd.Process.Signal(syscall.SIGSTOP); err != nil {
		t.Fatal(err)
	}
	if host.Close(); !p.client.Exited() || exists(p.folder) {
		t.Errorf("the plugin or %s is still there", p.folder)
	}
}
