package quotefile

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
)

// Snapshot is what one file holds of one underlying on one date.
type Snapshot struct {
	Underlying string // empty if neither the file nor the config names one
	Date       string // ISO, or empty if nothing gives it
	// Stem is the source's name less its extension and any date or side, which
	// the files of one series therefore share.
	Stem string
	// Covers has a number for each expiry and side that is quoted, in rising order.
	// Snapshots that share none, such as a file of calls and one of puts, complete each other.
	Covers []int32
	// Digest changes when these quotes do, and not when the file gains others.
	Digest string
	Volume Volume // from which Split reads it

	file    *reader
	members [][]int32 // the records of each of the file's parts
}

// Split parses a volume of a file, and returns its snapshots in order of underlying
// and date. Config.Underlying and Config.Date pick among those that the file states,
// which may leave none, and supply what it does not state. The source's name may
// have folders, parted by slashes, and a date among them is the last resort.
func Split(source Source, volume Volume, config Config) ([]Snapshot, error) {
	r, groups, err := parseGroups(source, volume, config)
	if err != nil {
		return nil, err
	}
	return r.snapshots(groups), nil
}

// groups holds, for each underlying and date, the numbers of its records in each part.
type groups map[groupKey][][]int32

func parseGroups(source Source, volume Volume, config Config) (*reader, groups, error) {
	if err := config.validate(); err != nil {
		return nil, nil, err
	}
	if config.Date != "" && config.statedDay() == 0 {
		return nil, nil, core.Invalidf("--date %s %s", cell.Quote(config.Date), dateRule)
	}
	r := &reader{Config: config, sources: []Source{source}, volume: volume}
	if err := r.readSources(); err != nil {
		return nil, nil, err
	}
	found := r.group()
	if len(found) == 0 {
		return nil, nil, r.nothingLeft(r.countReasons())
	}
	if p := r.parts[0]; len(found) > 1 && p.Has(layout.Date) && !p.statesExpiry() && r.Expiry == "" {
		// The column of dates may well be the expiries.
		return nil, nil, r.invalid("%v", p.Missing("the expiry", layout.Expiry))
	}
	return r, found, nil
}

func (o *Config) statedDay() cell.Day { return readDate(o.Date, cell.Order(o.DateOrder)).Day }

func (r *reader) snapshots(found groups) (snapshots []Snapshot) {
	stem, picked := stemOf(r.sources[0].Name), r.statedDay()
	for _, k := range slices.SortedFunc(maps.Keys(found), groupKey.compare) {
		if k.underlying != "" && r.Underlying != "" && !r.isWanted(k.underlying) || k.day != 0 && picked != 0 && k.day != picked {
			continue
		}
		name := strings.Clone(k.underlying) // or it would keep the file's whole text alive
		s := Snapshot{Underlying: cmp.Or(name, strings.ToUpper(r.Underlying)), Stem: stem, Volume: r.volume, file: r, members: found[k]}
		s.describe(cmp.Or(k.day, picked))
		snapshots = append(snapshots, s)
	}
	return snapshots
}

// ReadSnapshots is Read for what Split returned. Flags that say how to parse a
// file have had their effect by then. It leaves the snapshots as they are.
func ReadSnapshots(snapshots []Snapshot, config Config) (market.Chain, error) {
	if err := config.validate(); err != nil {
		return market.Chain{}, err
	}
	if len(snapshots) == 0 || slices.ContainsFunc(snapshots, func(s Snapshot) bool { return s.file == nil }) {
		return market.Chain{}, core.Invalidf("there is no snapshot to read: give some that Split returned")
	}
	return gather(snapshots, config).settle()
}

type groupKey struct {
	underlying string
	day        cell.Day
}

func (k groupKey) compare(other groupKey) int {
	return cmp.Or(cmp.Compare(k.underlying, other.underlying), cmp.Compare(k.day, other.day))
}

// group sorts the records by underlying and date. One that is already dropped
// stays with its neighbour, so that it is still accounted for.
func (r *reader) group() groups {
	keyOf := r.grouping()
	found := groups{}
	var key groupKey
	var members [][]int32
	for q := range r.live() {
		key, members = keyOf(q), make([][]int32, len(r.parts))
		found[key] = members
		break
	}
	for n, p := range r.parts {
		for i := 0; members != nil && i < len(p.records); i++ {
			if q := &p.records[i]; q.dropped == kept && keyOf(q) != key {
				if key = keyOf(q); found[key] == nil {
					found[key] = make([][]int32, len(r.parts))
				}
				members = found[key]
			}
			members[n] = append(members[n], int32(i))
		}
	}
	return found
}

// grouping follows Read: where a file has one underlying or one date, the records that state none share it.
func (r *reader) grouping() func(*record) groupKey {
	names := slices.Collect(maps.Keys(r.nameUnderlyings()))
	first, last, days := r.fileDates()
	oneDate := !severalDates(first, last, len(days))
	return func(q *record) groupKey {
		key := groupKey{q.underlying, q.date.Day}
		if len(names) == 1 {
			key.underlying = names[0]
		}
		if oneDate {
			key.day = last.Day
		}
		return key
	}
}

// gather copies the snapshots' records to a reader of their own.
func gather(snapshots []Snapshot, config Config) *reader {
	r := &reader{Config: config}
	for _, s := range snapshots {
		name := s.file.sources[0].Name
		r.sources, r.thousandths = append(r.sources, Source{Name: name}), r.thousandths || s.file.thousandths
		for _, note := range s.file.notes {
			if len(snapshots) > 1 {
				note = printable(name) + ": " + note
			}
			r.note("%s", note)
		}
		for _, warning := range s.file.warnings {
			r.warn("%s", warning)
		}
		for n, p := range s.file.parts {
			if members := s.members[n]; len(members) > 0 || len(p.records) == 0 {
				own := p.subset(r, members)
				own.folder = path.Dir(name)
				r.parts, r.size = append(r.parts, own), r.size+len(members)
			}
		}
	}
	return r
}

// subset is a part with copies of some records, and a view of their cells.
func (p *part) subset(r *reader, members []int32) *part {
	own, frame := *p, *p.Frame
	own.Frame, own.reader, own.isoDates, own.faults = &frame, r, map[cell.Day]string{}, maps.Clone(p.faults)
	own.records, frame.Lines = make([]record, len(members)), make([]int, len(members))
	for i, member := range members {
		own.records[i], frame.Lines[i] = p.records[member], p.Lines[member]
		own.records[i].part = &own
	}
	if len(members) == len(p.records) {
		return &own
	}
	for field, column := range p.Columns {
		if column.At != nil {
			frame.Columns[field].Len = len(members)
			frame.Columns[field].At = func(i int) string { return column.At(int(members[i])) }
		}
	}
	// A row that is cut short belongs with the record above it.
	frame.CutShort = slices.DeleteFunc(slices.Clone(p.CutShort), func(line int) bool {
		below, _ := slices.BinarySearch(p.Lines, line)
		_, member := slices.BinarySearch(members, int32(max(below-1, 0)))
		return !member
	})
	return &own
}
