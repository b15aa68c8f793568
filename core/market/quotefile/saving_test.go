package quotefile_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const clean = `date,expiry,strike,type,bid,ask,spot,rate,note
2024-03-01,2024-06-21,4500,put,31.5,32.5,5000.5,0.05,x
2024-03-01,2024-06-21,5000,call,231.125,232.5,5000.5,0.05,x
2024-03-01,2024-09-06,4000,call,1161.25,1162.5,5000.5,0.05,x
`

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }

func dates(valuation, june, september string) string {
	return replaced("2024-03-01", valuation, "2024-06-21", june, "2024-09-06", september)
}

func savedForms(t testing.TB) map[string]string {
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, err := unicode.UTF16(order, mark).NewEncoder().String(replaced(",", "\t"))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	return map[string]string{
		"byte-order mark":    "\ufeff" + clean,
		"UTF-16":             utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 unmarked":    utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"Windows-1252":       replaced(",x\n", ",caf\xe9\n", "1161", "\x801\xa0161"),
		"CR":                 replaced("\n", "\r"),
		"CRLF and gaps":      replaced("\n", "\r\n,,,\r\n \r\n"),
		"decimal commas":     replaced(",", ";", "4500", "4.500", "1161.", "1.161,", ".", ","),
		"grouping":           replaced("4500", `"4,500"`, "1161.25", `"$1,161.25"`, "5000.5", "5'000.5"),
		"percent":            replaced("0.05", "5 %"),
		"exponents":          replaced("4500", "4.5E+03", "0.05", "5e-2"),
		"capitals":           strings.ToUpper(clean),
		"padding and quotes": replaced(",put,", `,  "put" ,`, ",", " , "),
		"full width":         replaced("4500", "４５００", "put", "ｐｕｔ"),
		"formulas":           replaced("4500", `="4500"`),
		"line break in cell": replaced(",x\n", ",\"a, \"\"b\"\"\nc\"\n"),
		"titles and totals":  "sep=,\nQuotes by strike, and their bid\n\n" + clean + "Total,,13500,,1423.9,1427.5,15001.5,0.15\nSource: a desk, 2024\n",
		"repeated header":    replaced("\n2024-03-01,2024-09", "\n"+clean[:strings.IndexByte(clean, '\n')]+"\n2024-03-01,2024-09"),
		"doubled tabs":       replaced("date,", "date\t\t", "put,", "put\t\t", ",", "\t"),
		"row names":          replaced("\n2024-03-01,2024-06-21,45", "\n1,2024-03-01,2024-06-21,45", "\n2", "\n2,2"),
		"spot written once":  replaced("2.5,5000.5,0.05,x\n2024-03-01,2024-09", "2.5,,0.05,x\n2024-03-01,2024-09"),
		"day first":          dates("01/03/2024", "21/06/2024", "06/09/2024"),
		"month first":        dates("3/1/24", "6/21/24", "9/6/24"),
		"dots":               dates("1.3.2024", "21.6.2024", "6.9.2024"),
		"month names":        dates("1 Mar 2024", `"Friday, June 21st, 2024"`, "06-Sept-24"),
		"midnights":          dates("2024-03-01 00:00:00", "2024-06-21T00:00:00+02:00", "2024/09/06"),
		"compact":            dates("20240301", "20240621", "20240906.0"),
		"gzip":               packed(t, func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }),
		"zip":                zipped(t, map[string]string{"quotes.csv": clean}),
		"xlsx":               workbook(t, "", "Notes\nnothing here", dates("45352", "45464", "45541")),
		"xlsx from 1904":     workbook(t, `date1904="1"`, dates("43890", "44002", "44079")),
	}
}

func TestSavingDoesNotChangeTheQuotes(t *testing.T) {
	want := mustRead(t, "filter=none", file(clean)).Quotes
	if q := want[1]; len(want) != 3 || q.T != 112.0/365 || q.Price != 231.8125 || q.Spot != 5000.5 {
		t.Fatalf("the clean file gives %+v", want)
	}
	for name, text := range savedForms(t) {
		t.Run(name, func(t *testing.T) { checkSame(t, mustRead(t, "filter=none", file(text)).Quotes, want) })
	}
}

func TestSheets(t *testing.T) {
	header, rows, _ := strings.Cut(clean, "\n")
	first, _, _ := strings.Cut(rows, "\n")
	source := named("book.xlsx", workbook(t, "", clean, header+"\n"+first))
	all := mustRead(t, "filter=none", source)
	if len(all.Quotes) != 3 || len(all.Dropped) != 1 || all.Dropped[0].Reason != "duplicate" || all.Dropped[0].File != `book.xlsx sheet "S1"` {
		t.Errorf("got %+v", all)
	}
	if one := mustRead(t, "sheet=s1", source); len(one.Quotes) != 1 {
		t.Errorf("got %+v", one)
	}
	if _, err := read(t, "sheet=other", source); err == nil || !strings.Contains(err.Error(), `"S0", "S1"`) {
		t.Errorf("got %v", err)
	}
}

func packed(t testing.TB, pack func(io.Writer) io.WriteCloser) string {
	var out bytes.Buffer
	w := pack(&out)
	if _, err := io.WriteString(w, clean); err != nil || w.Close() != nil {
		t.Fatal("cannot pack")
	}
	return out.String()
}

func zipped(t testing.TB, files map[string]string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, err := archive.Create(name)
		if err == nil {
			_, err = io.WriteString(w, files[name])
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// workbook has a sheet for each CSV text. Words go in the shared table, and
// the first two columns have a date's format.
func workbook(t testing.TB, properties string, sheets ...string) string {
	var names, links, shared strings.Builder
	files, words := map[string]string{}, 0
	for i, sheet := range sheets {
		fmt.Fprintf(&names, `<sheet name="S%d" r:id="r%[1]d"/>`, i)
		fmt.Fprintf(&links, `<Relationship Id="r%d" Target="worksheets/%[1]d.xml"/>`, i)
		var rows strings.Builder
		for line, row := range strings.Split(sheet, "\n") {
			fmt.Fprintf(&rows, `<row r="%d">`, line+2)
			for column, text := range strings.Split(row, ",") {
				fmt.Fprintf(&rows, `<c r="%c%d" s="%d"`, 'B'+column, line+2, min(column/2, 1))
				if strings.Trim(text, "0123456789.") != "" {
					fmt.Fprintf(&shared, "<si><r><t>%s</t></r><r><t>%s</t></r></si>", text[:1], text[1:])
					text, words = fmt.Sprint(words), words+1
					rows.WriteString(` t="s"`)
				}
				fmt.Fprintf(&rows, "><v>%s</v></c>", text)
			}
			rows.WriteString("</row>")
		}
		files[fmt.Sprintf("xl/worksheets/%d.xml", i)] = "<worksheet><sheetData>" + rows.String() + "</sheetData></worksheet>"
	}
	files["xl/workbook.xml"] = `<workbook xmlns:r="r"><workbookPr ` + properties + "/><sheets>" + names.String() + "</sheets></workbook>"
	files["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links.String() + "</Relationships>"
	files["xl/sharedStrings.xml"] = "<sst>" + shared.String() + "</sst>"
	files["xl/styles.xml"] = `<styleSheet><cellXfs><xf numFmtId="14"/><xf numFmtId="0"/></cellXfs></styleSheet>`
	return zipped(t, files)
}
