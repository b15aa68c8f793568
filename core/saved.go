package core

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"github.com/calibrate/calibrate/core/market"
)

// Provenance tells how a saved result came about.
type Provenance struct {
	Version  string              `json:"version"`  // of the program
	Settings map[string][]string `json:"settings"` // each option that was given, with its values
	Inputs   []Input             `json:"inputs"`
	Notes    []string            `json:"notes,omitempty"` // what reading inferred
}

// Input identifies the content that quotes were read from.
type Input struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

// NewInput hashes the content.
func NewInput(name string, content []byte) Input {
	sum := sha256.Sum256(content)
	return Input{Name: name, SHA256: hex.EncodeToString(sum[:])}
}

// ParseResult reads the JSON form of a Result, as this or any earlier version wrote it.
func ParseResult(data []byte) (*Result, error) {
	const remedy = "give a result that fit wrote"
	var head struct{ Format int }
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return nil, Invalidf("it is not a result (%v): %s", err, remedy)
	case head.Format < 1:
		return nil, Invalidf(`it has no "format" number: %s`, remedy)
	case head.Format > Format:
		return nil, Invalidf("it has format %d, and this version reads up to %d: upgrade calibrate", head.Format, Format)
	}
	var result Result
	if err := json.Unmarshal(data, &result); err != nil {
		return nil, Invalidf("it is not a valid result (%v): %s", err, remedy)
	}
	if len(result.Params) == 0 {
		return nil, Invalidf(`it has no "params": %s`, remedy)
	}
	return &result, nil
}

// Pricing returns what reprices the result's quotes exactly, given the model that it names.
func (r *Result) Pricing(model Model) Pricing {
	quotes := make([]market.Quote, len(r.Quotes))
	for i, q := range r.Quotes {
		quotes[i] = q.Quote
	}
	return Pricing{Model: model, Settings: r.ModelSettings, Params: r.Params, Quotes: quotes, Fitted: market.Options(quotes)}
}
