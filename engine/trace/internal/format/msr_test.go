package format

import (
	"bytes"
	"testing"
)

// The quick way through published lines must never read one differently.
func FuzzMSRShortcut(f *testing.F) {
	const published = "128166372000000001,web,2,Read,1536,4096,812\n"
	for _, other := range []string{
		published, "7,web,2,Write,0,1,\n", "7,web,21,Write,0,1,2\n", "7,WEB,02,read,0,1,2,3\n", "7,web,2,Read,,1,2\n",
		"7,\"web\",2,Read,9999999999999999999,1,2\n", "7, web,2 ,Read,1,1,2\n7, web,2 ,Read,1,1,2\n", "1e7,web,2,Read,1,1,2\n",
	} {
		f.Add([]byte(published + other + published))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		general := func() *columnParser {
			return msrLayout.start(&Input{settings: new(Settings), names: new(Names)}, &sample{delimiter: ','})
		}
		slow, quick := general(), &msrParser{general: general()}
		for line := range bytes.SplitSeq(data, []byte("\n")) {
			var want, got Record
			wantKind, wantErr := slow.parse(line, &want)
			kind, err := quick.parse(line, &got)
			if (err == nil) != (wantErr == nil) || err == nil && (kind != wantKind || kind == Request && got != want) {
				t.Fatalf("%q: got %+v, %v; want %+v, %v", line, got, err, want, wantErr)
			}
		}
	})
}
