package core

import (
	"maps"
	"math"
	"slices"
	"strconv"
)

// SettingInfo describes a setting that a model or an optimizer takes.
type SettingInfo struct {
	Name    string   `json:"name"`
	Help    string   `json:"help"`
	Default string   `json:"default,omitempty"`
	Choices []string `json:"choices,omitempty"` // when given, the only valid values
}

// Settings holds the text of each setting that the user gave, by name. A plugin
// receives only those that it declares, with any choices already checked.
type Settings map[string]string

// Override returns a copy with the given settings added, in place of any of the same name.
func (s Settings) Override(others Settings) Settings {
	out := Settings{}
	maps.Copy(out, s)
	maps.Copy(out, others)
	return out
}

// Float reads a number from least to most, or returns fallback when it is not set.
func (s Settings) Float(name string, fallback, least, most float64) (float64, error) {
	text, set := s[name]
	if !set {
		return fallback, nil
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || !(value >= least && value <= most) {
		return 0, Invalidf("setting %s=%q: give a number from %g to %g", name, text, least, most)
	}
	return value, nil
}

// Int is Float for whole numbers.
func (s Settings) Int(name string, fallback, least, most int) (int, error) {
	value, err := s.Float(name, float64(fallback), float64(least), float64(most))
	if err != nil || value != math.Trunc(value) {
		return 0, Invalidf("setting %s=%q: give a whole number from %d to %d", name, s[name], least, most)
	}
	return int(value), nil
}

// Check refuses a setting that nobody declares, and a value outside its choices.
func (s Settings) Check(declared []SettingInfo) error {
	names := make([]string, len(declared))
	for i, info := range declared {
		names[i] = info.Name
		if value, set := s[info.Name]; set && len(info.Choices) > 0 && !slices.Contains(info.Choices, value) {
			return Unknown(info.Name, value, info.Choices)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s)) {
		if !slices.Contains(names, name) {
			return Unknown("setting", name, slices.Compact(slices.Sorted(slices.Values(names))))
		}
	}
	return nil
}

// only keeps the settings that one plugin declares.
func (s Settings) only(declared []SettingInfo) Settings {
	kept := Settings{}
	for _, info := range declared {
		if value, set := s[info.Name]; set {
			kept[info.Name] = value
		}
	}
	return kept
}
