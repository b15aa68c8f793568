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
	Name    string   // takes the place of the name that the plugin gives itself
	Kind    Kind     // zero when it is to be learnt from the plugin
	Command []string // the program and its arguments
}

// Host starts each plugin when it is first wanted, and keeps it until Close. No
// plugin outlives the host's process. A Host is safe for concurrent use.
type Host struct {
	entries []Entry

	mutex   sync.Mutex
	running map[string]*process // nil once closed
}

// NewHost returns a host that knows these plugins. Of two with one name, it uses the first.
func NewHost(entries ...Entry) *Host {
	return &Host{entries: entries, running: map[string]*process{}}
}

// Prepare starts the named plugins together, without waiting for them. Any
// error is left for Model or Optimizer to report.
func (h *Host) Prepare(names ...string) {
	for _, name := range names {
		if entry, known := h.find(name); known {
			h.start(entry)
		}
	}
}

// Kind starts the named plugin, and tells what it serves.
func (h *Host) Kind(ctx context.Context, name string) (Kind, error) {
	entry, known := h.find(name)
	if !known {
		return "", core.Unknown("plugin", name, h.names(Model, Optimizer))
	}
	p, err := h.await(ctx, entry)
	if err != nil {
		return "", err
	}
	return p.kind(), nil
}

// Model returns the named model, in its own process.
func (h *Host) Model(ctx context.Context, name string) (core.Model, error) {
	p, err := h.serving(ctx, Model, name)
	if err != nil {
		return nil, err
	}
	return p.model, nil
}

// Optimizer returns the named optimizer, in its own process.
func (h *Host) Optimizer(ctx context.Context, name string) (core.Optimizer, error) {
	p, err := h.serving(ctx, Optimizer, name)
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

func (h *Host) await(ctx context.Context, entry Entry) (*process, error) {
	p := h.start(entry)
	if p == nil {
		return nil, errors.New("the plugin host is closed")
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-p.ready:
		return p, p.err
	}
}

// serving returns the named plugin's process, if it is of the kind.
func (h *Host) serving(ctx context.Context, kind Kind, name string) (*process, error) {
	entry, known := h.find(name)
	if !known {
		return nil, core.Unknown(string(kind), name, h.names(kind))
	}
	p, err := h.await(ctx, entry)
	if err == nil && p.kind() != kind {
		return nil, core.Invalidf("plugin %s serves no %s: name it as the %s", name, kind, p.kind())
	}
	return p, err
}

func (h *Host) find(name string) (Entry, bool) {
	i := slices.IndexFunc(h.entries, func(entry Entry) bool { return entry.Name == name })
	if i < 0 {
		return Entry{}, false
	}
	return h.entries[i], true
}

// names lists the plugins that may be of one of the kinds.
func (h *Host) names(kinds ...Kind) (names []string) {
	for _, entry := range h.entries {
		if entry.Kind == "" || slices.Contains(kinds, entry.Kind) {
			names = append(names, entry.Name)
		}
	}
	return names
}
