// Package quotefile reads option quotes from files as people download and save
// them. It works in stages:
//
//   - bytes to tables, by format and encoding (internal/table);
//   - tables to fields, by layout and by what headers mean (internal/layout);
//   - fields to records, with a convention for each column (part.go, numbers.go, dates.go);
//   - records to quotes: times, prices, forwards (internal/parity) and filters.
//
// Every inference is a note in the chain, and every quote that is not used is
// listed with its reason. What stays ambiguous is an error that names the flag
// that settles it. docs/input-files.md describes the rules.
package quotefile

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/calibrate/calibrate/core"
	"github.com/calibrate/calibrate/core/market"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/layout"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

const maxNotes = 100

// Read turns files into one chain, with its quotes in file order. Every fault
// of a file or of the config is a *core.InputError.
func Read(sources []Source, config Config) (market.Chain, error) {
	if err := config.validate(); err != nil {
		return market.Chain{}, err
	}
	if len(sources) == 0 {
		return market.Chain{}, core.Invalidf("no quote file was given: name one, or - for standard input")
	}
	r := &reader{Config: config, sources: sources}
	if err := r.readSources(); err != nil {
		return market.Chain{}, err
	}
	return r.settle()
}

// settle turns the records into quotes.
func (r *reader) settle() (market.Chain, error) {
	for _, step := range []func() error{
		r.pickUnderlying,
		r.settleDates,
		r.settleTimes,
		r.settleExercise,
		r.settleStrikes,
		r.groupByExpiry,
		r.settleSides,
		r.convertCoinPrices,
		r.dropRepeats,
		r.settleForwards,
		r.filter,
	} {
		if err := step(); err != nil {
			return market.Chain{}, err
		}
	}
	return r.chain()
}

// reader carries the records through the steps of Read.
type reader struct {
	Config
	sources         []Source
	volume          Volume // of the only source, if it is not a whole file
	parts           []*part
	series          []*series   // in order of time to expiry
	size            int         // records in all parts
	valuation       cell.Moment // zero if unknown, or if each record has its own
	redated         bool        // --date differs from the file's
	timesDisagree   bool        // a stated time has contradicted the dates
	thousandths     bool        // some strikes were written in thousandths
	notes, warnings []string
}

// live yields the records that have not been dropped, in file order.
func (r *reader) live() iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for _, p := range r.parts {
			for i := range p.records {
				if q := &p.records[i]; q.dropped == kept && !yield(q) {
					return
				}
			}
		}
	}
}

func (r *reader) note(format string, args ...any) { r.notes = addOnce(r.notes, format, args) }
func (r *reader) warn(format string, args ...any) { r.warnings = addOnce(r.warnings, format, args) }

func addOnce(messages []string, format string, args []any) []string {
	if message := fmt.Sprintf(format, args...); len(messages) < maxNotes && !slices.Contains(messages, message) {
		return append(messages, message)
	}
	return messages
}

// invalid is an error about the chain as a whole.
func (r *reader) invalid(format string, args ...any) error {
	name := printable(r.sources[0].Name)
	if len(r.sources) > 1 {
		name += fmt.Sprintf(" and %d more", len(r.sources)-1)
	}
	return core.Invalidf("%s: %s", name, fmt.Sprintf(format, args...))
}

// printable quotes a name only if it could disturb a terminal.
func printable(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }) {
		return strconv.Quote(name)
	}
	return cmp.Or(name, "the quotes")
}

func (r *reader) readSources() error {
	vocabulary, err := layout.NewVocabulary(r.Columns)
	if err != nil {
		return core.Invalidf("%v", err)
	}
	for _, source := range r.sources {
		if err := r.readSource(source, vocabulary); err != nil {
			if _, named := errors.AsType[*core.InputError](err); named {
				return err
			}
			return core.Invalidf("%s: %v", printable(source.Name), err)
		}
	}
	for _, p := range r.parts {
		if err := p.readRecords(); err != nil {
			return err
		}
	}
	return nil
}

// readSource adds a part for each frame. A workbook's other sheets are passed
// over, so long as one holds quotes.
func (r *reader) readSource(source Source, vocabulary *layout.Vocabulary) error {
	note := r.note
	if len(r.sources) > 1 {
		note = func(format string, args ...any) {
			r.note("%s: %s", printable(source.Name), fmt.Sprintf(format, args...))
		}
	}
	tables, err := table.Reader{Vocabulary: vocabulary, Encoding: r.Encoding, Note: note}.Read(source.Data)
	if err != nil {
		return err
	}
	r.volume.renumber(tables)
	if tables, err = r.pickSheet(tables); err != nil {
		return err
	}
	layouts := layout.Reader{Vocabulary: vocabulary, MatrixRows: r.MatrixRows, MatrixValues: r.MatrixValues, Note: note}
	var refusals []error
	for _, t := range tables {
		frames, err := layouts.Read(t)
		if err != nil && t.Sheet != "" {
			err = fmt.Errorf("sheet %s: %w", cell.Quote(t.Sheet), err)
		}
		if _, other := errors.AsType[layout.NoQuotesError](err); other {
			note("sheet %s holds no quotes", cell.Quote(t.Sheet))
			refusals = append(refusals, err)
		} else if err != nil {
			return err
		}
		for _, frame := range frames {
			if r.size += len(frame.Lines); r.size > layout.MaxQuotes {
				return layout.ErrTooManyQuotes
			}
			r.parts = append(r.parts, r.newPart(source.Name, t, len(tables) > 1, frame))
		}
	}
	if len(refusals) == len(tables) {
		return refusals[0]
	}
	return nil
}

func (r *reader) pickSheet(tables []table.Table) ([]table.Table, error) {
	if r.Sheet == "" || tables[0].Sheet == "" {
		return tables, nil
	}
	var names []string
	for _, t := range tables {
		if strings.EqualFold(t.Sheet, r.Sheet) {
			return []table.Table{t}, nil
		}
		names = append(names, cell.Quote(t.Sheet))
	}
	return nil, fmt.Errorf("--sheet %s is not a sheet with content: use one of %s", cell.Quote(r.Sheet), someOf(names))
}

// someOf lists the first few items.
func someOf(items []string) string {
	const most = 6
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// chain sorts every record into the quotes or the dropped.
func (r *reader) chain() (market.Chain, error) {
	counts := r.countReasons()
	if counts[kept] == 0 {
		return market.Chain{}, r.nothingLeft(counts)
	}
	chain := market.Chain{Quotes: make([]market.Quote, 0, counts[kept]), Notes: r.notes, Warnings: r.warnings}
	chain.Dropped = slices.Grow(chain.Dropped, r.size-counts[kept])
	several := slices.ContainsFunc(r.parts, func(p *part) bool { return p.name != r.parts[0].name })
	for _, p := range r.parts {
		first := len(chain.Dropped)
		var origin market.Origin
		if several {
			origin.File = p.name
		}
		for i := range p.records {
			q := &p.records[i]
			if origin.Line = p.Lines[i]; q.dropped == kept {
				chain.Quotes = append(chain.Quotes, q.quote(origin))
			} else {
				chain.Dropped = append(chain.Dropped, market.Dropped{Origin: origin, Reason: q.dropped.String()})
			}
		}
		for _, origin.Line = range p.CutShort {
			chain.Dropped = append(chain.Dropped, market.Dropped{Origin: origin, Reason: cutShort.String()})
		}
		slices.SortStableFunc(chain.Dropped[first:], func(a, b market.Dropped) int { return a.Line - b.Line })
	}
	return chain, nil
}

func (r *reader) countReasons() (counts [reasonCount]int) {
	for _, p := range r.parts {
		counts[cutShort] += len(p.CutShort)
		for i := range p.records {
			counts[p.records[i].dropped]++
		}
	}
	return counts
}

func (r *reader) nothingLeft(counts [reasonCount]int) error {
	var tally []string
	commonest := kept
	for why, n := range counts {
		if n > 0 {
			tally = append(tally, fmt.Sprintf("%s: %d", reason(why), n))
		}
		if n > counts[commonest] {
			commonest = reason(why)
		}
	}
	return r.invalid("no quote is left (%s): %s", strings.Join(tally, ", "), commonest.remedy())
}
