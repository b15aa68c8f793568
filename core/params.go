package core

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sort"
)

// Param is a named parameter, piecewise constant in calendar time. Values[i]
// holds from Breaks[i-1] to Breaks[i], so a constant has one value and no break.
type Param struct {
	Name   string    `json:"-"`
	Breaks []float64 `json:"breaks"`
	Values []float64 `json:"values"`
}

// Constant returns a parameter that does not vary in time.
func Constant(name string, value float64) Param {
	return Param{Name: name, Values: []float64{value}}
}

// Piece is the index of the value that holds just after time t.
func (p Param) Piece(t float64) int {
	return sort.Search(len(p.Breaks), func(i int) bool { return p.Breaks[i] > t })
}

// At is the value that holds just after time t.
func (p Param) At(t float64) float64 { return p.Values[p.Piece(t)] }

// Label names one piece: "kappa" for a constant, else "kappa[0]", "kappa[1]" and so on.
func (p Param) Label(piece int) string {
	if len(p.Values) == 1 {
		return p.Name
	}
	return fmt.Sprintf("%s[%d]", p.Name, piece)
}

// resampled is p on other breaks, read in the middle of each new piece.
func (p Param) resampled(breaks []float64) Param {
	values := make([]float64, 0, len(breaks)+1)
	from := 0.0
	for _, to := range breaks {
		values = append(values, p.At((from+to)/2))
		from = to
	}
	return Param{Name: p.Name, Breaks: breaks, Values: append(values, p.At(from))}
}

// Params is an ordered set of parameters. In JSON it is an object, in which a
// constant is a number and a schedule is {"breaks": [...], "values": [...]}.
type Params []Param

// Get finds a parameter by name.
func (ps Params) Get(name string) (Param, bool) {
	i := slices.IndexFunc(ps, func(p Param) bool { return p.Name == name })
	if i < 0 {
		return Param{}, false
	}
	return ps[i], true
}

// Flat lists every value, parameter by parameter. Models take this form.
func (ps Params) Flat() []float64 {
	var x []float64
	for _, p := range ps {
		x = append(x, p.Values...)
	}
	return x
}

// With returns parameters of the same shape that hold a copy of the flat values x.
func (ps Params) With(x []float64) Params {
	x = slices.Clone(x)
	out := slices.Clone(ps)
	for i, p := range ps {
		n := len(p.Values)
		out[i].Values, x = x[:n:n], x[n:]
	}
	return out
}

// Override returns ps with the given parameters added, in place of any of the same name.
func (ps Params) Override(others Params) Params {
	kept := slices.DeleteFunc(slices.Clone(ps), func(p Param) bool {
		_, replaced := others.Get(p.Name)
		return replaced
	})
	return append(kept, others...)
}

// labels names each flat value.
func (ps Params) labels() []string {
	var labels []string
	for _, p := range ps {
		for i := range p.Values {
			labels = append(labels, p.Label(i))
		}
	}
	return labels
}

// shares gives each flat value's part of its parameter.
func (ps Params) shares() []float64 {
	var shares []float64
	for _, p := range ps {
		shares = append(shares, slices.Repeat([]float64{1 / float64(len(p.Values))}, len(p.Values))...)
	}
	return shares
}

// MarshalJSON keeps the parameters' order.
func (ps Params) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, p := range ps {
		var value any = p
		if len(p.Values) == 1 {
			value = p.Values[0]
		}
		member, err := json.Marshal(map[string]any{p.Name: value})
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(out, member[1:len(member)-1]...)
	}
	return append(out, '}'), nil
}

// UnmarshalJSON keeps the parameters' order.
func (ps *Params) UnmarshalJSON(data []byte) error {
	*ps = nil
	decoder := json.NewDecoder(bytes.NewReader(data))
	switch open, err := decoder.Token(); {
	case err != nil || open == nil:
		return err
	case open != json.Delim('{'):
		return errors.New(`parameters must be an object such as {"v0": 0.04}`)
	}
	for decoder.More() {
		name, err := decoder.Token()
		if err != nil {
			return err
		}
		var raw json.RawMessage
		if err := decoder.Decode(&raw); err != nil {
			return err
		}
		p := Param{Name: fmt.Sprint(name)}
		if raw[0] == '{' {
			err = json.Unmarshal(raw, &p)
		} else {
			p.Values = make([]float64, 1)
			err = json.Unmarshal(raw, &p.Values[0])
		}
		if err != nil || raw[0] == 'n' {
			return fmt.Errorf("parameter %q must be a number, or hold breaks and values", p.Name)
		}
		*ps = append(*ps, p)
	}
	return nil
}
