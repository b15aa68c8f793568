package plugin

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/calibrate/calibrate/core"
)

// Kind is what a plugin serves.
type Kind string

// The kinds.
const (
	Model     Kind = "model"
	Optimizer Kind = "optimizer"
)

// Entry tells a Host how to start a plugin.
type Entry struct {
	Name    string
	Kind    Kind
	Command []string // the program and its arguments
}

// Host starts each plugin when it is first wanted, and keeps it until Close. No
// plugin outlives the host's process. A Host is safe for concurrent use.
type Host struct {
	entries []Entry

	mutex   sync.Mutex
	running map[string]*process // nil once closed
}

// NewHost returns a host that knows these plugins.
func NewHost(entries ...Entry) *Host {
	return &Host{entries: entries, running: map[string]*process{}}
}

// Prepare starts the named plugins together, without waiting for them. Any
// error is left for Model or Optimizer to report.
func (h *Host) Prepare(names ...string) {
	for _, entry := range h.entries {
		if slices.Contains(names, entry.Name) {
			h.start(entry)
		}
	}
}

// Model returns the named model, in its own process.
func (h *Host) Model(ctx context.Context, name string) (core.Model, error) {
	p, err := h.await(ctx, Model, name)
	if err != nil {
		return nil, err
	}
	return p.model, nil
}

// Optimizer returns the named optimizer, in its own process.
func (h *Host) Optimizer(ctx context.Context, name string) (core.Optimizer, error) {
	p, err := h.await(ctx, Optimizer, name)
	if err != nil {
		return nil, err
	}
	return p.optimizer, nil
}

// Close ends every plugin, and waits for them.
func (h *Host) Close() {
	h.mutex.Lock()
	running := h.running
	h.running = nil
	h.mutex.Unlock()
	var group sync.WaitGroup
	for _, p := range running {
		group.Go(p.stop)
	}
	group.Wait()
}

// start returns nil if the host is closed.
func (h *Host) start(entry Entry) *process {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.running != nil && h.running[entry.Name] == nil {
		h.running[entry.Name] = launch(entry)
	}
	return h.running[entry.Name]
}

func (h *Host) await(ctx context.Context, kind Kind, name string) (*process, error) {
	entry, err := h.find(kind, name)
	if err != nil {
		return nil, err
	}
	p := h.start(entry)
	if p == nil {
		return nil, errors.New("the plugin host is closed")
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.ready:
	}
	if p.err == nil && (kind == Model && p.model == nil || kind == Optimizer && p.optimizer == nil) {
		return nil, core.Invalidf("plugin %s serves no %s", name, kind)
	}
	return p, p.err
}

func (h *Host) find(kind Kind, name string) (Entry, error) {
	var names []string
	for _, entry := range h.entries {
		if entry.Kind == kind && entry.Name == name {
			return entry, nil
		}
		if entry.Kind == kind {
			names = append(names, entry.Name)
		}
	}
	return Entry{}, core.Unknown(string(kind), name, names)
}
