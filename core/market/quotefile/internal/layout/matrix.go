package layout

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/calibrate/calibrate/core/market/quotefile/internal/cell"
	"github.com/calibrate/calibrate/core/market/quotefile/internal/table"
)

// axis is the labels along one edge of a matrix, and any name given to them.
type axis struct {
	name   string
	labels sample
}

// axisLabel strips a label such as K=90 to its value, and is empty for a name.
func axisLabel(text string) string {
	if _, value, named := strings.Cut(text, "="); named {
		text = strings.TrimSpace(value)
	}
	if isTenor(text) || cell.IsDate(text) || strings.EqualFold(text, "atm") {
		return text
	}
	return ""
}

// axisColumns lists the columns that are headed by a value and not a name.
func axisColumns(header []string) []int {
	var columns []int
	for i, text := range header {
		if axisLabel(text) != "" {
			columns = append(columns, i)
		}
	}
	return columns
}

// findMatrix returns the first row of labels that spans the rows below it.
func findMatrix(rows []table.Row) (at int, found bool) {
	for at = range rows[:min(len(rows)-1, maxTitleRows)] {
		header := matrixHeader(rows, at)
		across := axisColumns(header)
		width, _ := usualWidth(rows[at+1:])
		if len(across) < 2 || across[0] == 0 || len(header) < width || 2*len(across) < width-3 {
			continue
		}
		labels := make([]string, len(across))
		for i, column := range across {
			labels[i] = header[column]
		}
		if isOrdered(labels) {
			return at, true
		}
	}
	return 0, false
}

// matrixHeader supplies a corner that was left out or filled with zero.
func matrixHeader(rows []table.Row, at int) []string {
	header := rows[at].Cells()
	if width, _ := usualWidth(rows[at+1:]); len(header) == width-1 && axisLabel(header[0]) != "" {
		return append([]string{""}, header...)
	}
	if n := cell.ParseNumber(header[0]); n.Marks != 0 && n.Likely() == 0 {
		return append([]string{""}, header[1:]...)
	}
	return header
}

// isOrdered tells an axis from a row of data, whose numbers rise and fall.
func isOrdered(labels []string) bool {
	if countNumbers(labels) < len(labels) {
		return countNumbers(labels) == 0 || slices.ContainsFunc(labels, func(l string) bool { return strings.EqualFold(l, "atm") })
	}
	return slices.ContainsFunc([]cell.Mark{cell.Point, cell.Comma}, func(mark cell.Mark) bool {
		values := numbersUnder(mark, labels)
		if len(values) > 1 && values[0] > values[1] {
			slices.Reverse(values)
		}
		return len(values) == len(labels) && slices.IsSorted(values)
	})
}

// numbersOf reads texts under the decimal mark that reads more of them.
func numbersOf(texts []string) []float64 {
	point, comma := numbersUnder(cell.Point, texts), numbersUnder(cell.Comma, texts)
	if len(comma) > len(point) {
		return comma
	}
	return point
}

func numbersUnder(mark cell.Mark, texts []string) []float64 {
	var values []float64
	for _, text := range texts {
		if n := cell.ParseNumber(text); n.Marks&mark != 0 {
			values = append(values, n.Value(mark))
		}
	}
	return values
}

// matrix is a grid of vols or prices. Named columns beside it, such as a
// forward for each expiry, apply to their whole row.
type matrix struct {
	header        []string
	rows, remarks []table.Row
	grid          []int // the columns that hold values
	labels        int   // the column that labels the rows
	beside        selection
	places        []place
}

// place is a cell, by its indexes in rows and grid.
type place struct{ row, column int32 }

func (r Reader) readMatrix(t table.Table, at int) (*Frame, error) {
	m, err := r.newMatrix(t, at)
	if err != nil {
		return nil, err
	}
	down, across := m.axes(r.Vocabulary)
	if mentionsDelta(down) || mentionsDelta(across) {
		return nil, errByDelta
	}
	expiryDown, err := r.expiriesRunDown(down, across)
	if err != nil {
		return nil, err
	}
	value := r.valueField(m.values(), m.titles())
	f := m.melt(value, down, across, expiryDown, r.Vocabulary)
	if side, ok := cell.SideIn(m.titles()); ok {
		f.fill(Type, "", string(side))
	}
	direction := map[bool]string{true: "row", false: "column"}[expiryDown]
	r.Note("the table is a matrix of %ss with a %s for each expiry (--matrix-values and --matrix-rows change that)", value, direction)
	r.apply(r.factsIn(m.remarks), f)
	r.noteSkipped(linesOf(m.remarks))
	return f, nil
}

func (r Reader) newMatrix(t table.Table, at int) (*matrix, error) {
	m := &matrix{header: matrixHeader(t.Rows, at), remarks: slices.Clone(t.Rows[:at])}
	m.grid = axisColumns(m.header)
	columns, err := r.Vocabulary.columnsOf(m.header, t.Rows[at+1:])
	if err != nil {
		return nil, err
	}
	m.beside = selectFor("", slices.DeleteFunc(columns, func(c column) bool { return c.field.isValue() }))
	if c := cmp.Or(m.beside[Strike], m.beside[Moneyness], m.beside[Tenor], m.beside[Expiry]); c != nil {
		m.labels = c.index
	}
	for _, row := range t.Rows[at+1:] {
		switch label := row.At(m.labels); {
		case isTotal(row.First()) || countNumbers(row.Cells()) == 0 && axisLabel(label) == "" || row.Width() <= m.grid[0]:
			m.remarks = append(m.remarks, row)
		case label == "" && len(m.rows) == 0: // a second row of labels
			m.remarks = append(m.remarks, row)
		case row.Width() > len(m.header), row.Len() < len(m.header) && t.Separator.IsSpaced():
			return nil, fmt.Errorf("line %d has %d cells and the matrix has %d columns: give every row a cell for each, with - for a gap",
				row.Line, row.Len(), len(m.header))
		default:
			for j := 0; j < len(m.grid) && m.grid[j] < row.Len(); j++ {
				m.places = append(m.places, place{int32(len(m.rows)), int32(j)})
			}
			if m.rows = append(m.rows, row); len(m.places) > MaxQuotes {
				return nil, ErrTooManyQuotes
			}
		}
	}
	if len(m.rows) == 0 {
		return nil, NoQuotesError{missing("the strike", Strike, m.header)}
	}
	return m, r.checkUnused(m)
}

// checkUnused makes sure that no column of numbers is lost for want of a label.
func (r Reader) checkUnused(m *matrix) error {
	for i := m.labels + 1; i < len(m.header); i++ {
		label := m.header[i]
		if axisLabel(label) != "" || r.Vocabulary.Knows(label) || !sampleOf(m.rows[:min(len(m.rows), sampleSize)], i).mostly(cell.IsNumber) {
			continue
		}
		if isDeltaLabel(label) {
			return errByDelta
		}
		if cell.Blank(label) || cell.HasDigit(label) {
			return fmt.Errorf("column %d of the matrix is labelled %s: give it a strike, a moneyness or an expiry", i+1, cell.Quote(label))
		}
		r.Note("the matrix's column %s is not used", cell.Quote(label))
	}
	return nil
}

// axes names the axes from the corner, which may name both, as in "Strike\Expiry".
func (m *matrix) axes(v *Vocabulary) (down, across axis) {
	down.name = m.header[m.labels]
	if at := strings.IndexAny(down.name, `\/|`); at >= 0 && !v.Knows(down.name) {
		down.name, across.name = strings.TrimSpace(down.name[:at]), strings.TrimSpace(down.name[at+1:])
	}
	for _, row := range m.rows {
		down.labels = append(down.labels, cmp.Or(axisLabel(row.At(m.labels)), row.At(m.labels)))
	}
	for _, column := range m.grid {
		across.labels = append(across.labels, axisLabel(m.header[column]))
	}
	if name, _, named := strings.Cut(m.header[m.grid[0]], "="); named {
		across.name = strings.TrimSpace(name)
	}
	return down, across
}

var errByDelta = errors.New("the matrix is by delta, which is not supported: give strikes or moneyness")

func mentionsDelta(a axis) bool {
	return cell.Mentions(a.name, "delta", "deltas") || a.labels.any(isDeltaLabel)
}

// isDeltaLabel recognises 25DP, 10D Call, 25RR and the like.
func isDeltaLabel(label string) bool {
	return cell.HasDigit(label) && cell.Mentions(label, "dp", "dc", "rr", "bf", "delta", "call", "put")
}

// timeEvidence is positive if an axis is surely of expiries, negative if it is
// surely of strikes, and zero if its labels are bare numbers.
func (a axis) timeEvidence() int {
	switch {
	case a.labels.mostly(func(l string) bool { return hasUnit(l) || cell.IsDate(l) && (!cell.IsNumber(l) || len(l) >= 8) }):
		return 1
	case a.labels.any(func(l string) bool { return strings.HasSuffix(l, "%") || strings.EqualFold(l, "atm") }):
		return -1
	}
	return 0
}

// reach is the ratio of an axis's largest label to its smallest.
func (a axis) reach() float64 {
	values := numbersOf(a.labels)
	if len(values) < 2 || slices.Min(values) <= 0 {
		return 1
	}
	return slices.Max(values) / slices.Min(values)
}

func (r Reader) expiriesRunDown(down, across axis) (bool, error) {
	if r.MatrixRows != "" {
		return r.MatrixRows == "expiry", nil
	}
	if evidence := down.timeEvidence() - across.timeEvidence(); evidence != 0 {
		return evidence > 0, nil
	}
	// Expiries span a far greater ratio than strikes do. That outranks the
	// corner, since people write its two names either way round.
	switch d, a := down.reach(), across.reach(); {
	case r.namesOneAxis(down, across):
		f := r.Vocabulary.meaningOf(down.name).field
		return f == Tenor || f == Expiry, nil
	case down.labels.mostly(cell.IsDate) != across.labels.mostly(cell.IsDate) && min(d, a) < 1.1:
		return down.labels.mostly(cell.IsDate), nil
	case max(d, a) >= 4 && max(d, a) >= 1.9*min(d, a):
		return d > a, nil
	}
	return false, fmt.Errorf("either axis of the matrix could be the expiries (rows %s; columns %s): pass --matrix-rows expiry or --matrix-rows strike",
		listed(down.labels[:min(3, len(down.labels))]), listed(across.labels[:2]))
}

func (r Reader) namesOneAxis(down, across axis) bool {
	f := r.Vocabulary.meaningOf(down.name).field
	return across.name == "" && (f == Tenor || f == Expiry || f == Strike || f == Moneyness)
}

// values lists the grid's cells.
func (m *matrix) values() []string {
	values := make([]string, len(m.places))
	for i := range values {
		values[i] = m.value(i)
	}
	return values
}

func (m *matrix) value(i int) string { return m.rows[m.places[i].row].At(m.grid[m.places[i].column]) }

// melt makes a record of each cell.
func (m *matrix) melt(value Field, down, across axis, expiryDown bool, v *Vocabulary) *Frame {
	times, levels := across, down
	if expiryDown {
		times, levels = down, across
	}
	if f := v.meaningOf(times.name).field; f == Strike || f == Moneyness {
		times.name, levels.name = levels.name, times.name
	}
	timeField, levelField := Tenor, Level
	if times.labels.mostly(cell.IsDate) {
		timeField = Expiry
	}
	if f := v.meaningOf(levels.name).field; f == Strike || f == Moneyness {
		levelField = f
	}
	frame := &Frame{Header: m.header}
	for _, p := range m.places {
		frame.Lines = append(frame.Lines, m.rows[p.row].Line)
	}
	for field, c := range m.beside {
		if c != nil && c.index != m.labels {
			frame.set(Field(field), c.header, func(i int) string { return m.rows[m.places[i].row].At(c.index) })
		}
	}
	time := func(i int) string { return across.labels[m.places[i].column] }
	level := func(i int) string { return down.labels[m.places[i].row] }
	if expiryDown {
		time, level = level, time
	}
	frame.set(timeField, times.name, time)
	frame.set(levelField, levels.name, func(i int) string { return atTheMoney(level(i)) })
	frame.set(value, m.valueHeader(value), m.value)
	return frame
}

func atTheMoney(label string) string {
	if strings.EqualFold(label, "atm") {
		return "100%"
	}
	return label
}

// titles is the text above the matrix and in its corner.
func (m *matrix) titles() string {
	text := m.header[0]
	for _, row := range m.remarks[:min(len(m.remarks), maxTitleRows)] {
		if row.Line < m.rows[0].Line && countNumbers(row.Cells()) == 0 {
			text += " " + textOf(row)
		}
	}
	return text
}

func (m *matrix) valueHeader(value Field) string {
	if value == Vol && strings.Contains(m.titles(), "(%)") && cell.Mentions(m.titles(), "vol", "vols", "volatility", "iv") {
		return "vol (%)"
	}
	return value.String()
}

// valueField tells vols from prices, which differ far more across a grid.
func (r Reader) valueField(cells []string, titles string) Field {
	switch {
	case r.MatrixValues == "price":
		return Price
	case r.MatrixValues == "vol", cell.Mentions(titles, "vol", "vols", "volatility", "volatilities", "iv"):
		return Vol
	case cell.Mentions(titles, "prices", "premium", "premiums"):
		return Price
	}
	values := slices.DeleteFunc(numbersOf(cells), func(x float64) bool { return x <= 0 })
	slices.Sort(values)
	if n := len(values); n > 0 && values[n-1-n/10] > 5*values[n/10] {
		return Price
	}
	return Vol
}
