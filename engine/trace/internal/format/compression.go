package format

import (
	"bytes"
	"compress/bzip2"
	"context"
	"errors"
	"io"
	"io/fs"
	"regexp"
	"unicode/utf8"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

var compressions = []struct {
	name  string
	magic *regexp.Regexp
	open  func(io.Reader) (io.ReadCloser, error)
}{
	{"gzip", regexp.MustCompile(`^\x1f\x8b(\x08|$)`), func(r io.Reader) (io.ReadCloser, error) { return gzip.NewReader(r) }},
	// A skippable frame may come first, as pzstd writes.
	{"zstd", regexp.MustCompile(`^(\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)`), openZstd},
	{"bzip2", regexp.MustCompile(`^BZh[1-9]`), func(r io.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }},
	{"xz", regexp.MustCompile(`^\xfd7zXZ\x00`), openXZ},
}

// foreignFiles are often taken for traces, and deserve a message of their own.
var foreignFiles = []struct {
	name, remedy string
	magic        *regexp.Regexp
}{
	{"a zip archive or a spreadsheet's workbook", "unpack it, or save it as CSV", regexp.MustCompile(`^(PK\x03\x04|\xd0\xcf\x11\xe0)`)},
	{"a 7z, rar or lz4 archive", "unpack it; gzip, zstd, bzip2, xz and tar are read as they are", regexp.MustCompile(`^(7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18)`)},
	{"the binary output of blktrace", "turn it into text with blkparse", regexp.MustCompile(`^([\x06\x07]tae|eat[\x06\x07])`)},
	{"in libCacheSim's lcs format", "use its oracleGeneral form, or the trace it was made from", regexp.MustCompile(`^\xf0\xde\xbc\x9a\x78\x56\x34\x12`)},
	{"a Git LFS pointer", "fetch the file itself with `git lfs pull`", regexp.MustCompile(`^version https://git-lfs`)},
	{"a web page", "download the raw file", regexp.MustCompile(`(?i)^\s*<(!doctype|html)`)},
}

// latin1 widens the first bytes to characters, which is what package regexp matches.
func latin1(head []byte) (wide []byte) {
	for _, c := range head[:min(len(head), 64)] {
		wide = utf8.AppendRune(wide, rune(c))
	}
	return wide
}

func openZstd(r io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<31))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

// xzReader insists on the stream's footer: package xz takes a file that is cut
// between two blocks for a whole one.
type xzReader struct {
	plain  io.Reader
	packed io.Reader
	last   [2]byte
}

func openXZ(r io.Reader) (io.ReadCloser, error) {
	x := &xzReader{packed: r}
	var err error
	x.plain, err = xz.NewReader(readerFunc(x.readPacked))
	return io.NopCloser(x), err
}

func (x *xzReader) readPacked(p []byte) (int, error) {
	n, err := x.packed.Read(p)
	unpadded := bytes.TrimRight(p[:n], "\x00")
	for _, c := range unpadded[max(0, len(unpadded)-2):] {
		x.last = [2]byte{x.last[1], c}
	}
	return n, err
}

func (x *xzReader) Read(p []byte) (int, error) {
	n, err := x.plain.Read(p)
	if errors.Is(err, io.EOF) && string(x.last[:]) != "YZ" {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// archive names the file and the layer in the errors of a decompressor.
type archive struct {
	ctx        context.Context
	name, kind string
	r          io.Reader
	err        error
}

func (a *archive) Read(p []byte) (n int, _ error) {
	if a.err == nil {
		if n, a.err = a.r.Read(p); a.err != nil && a.err != io.EOF { //nolint:errorlint // only a bare EOF is a clean end
			a.err = archiveError(a.ctx, a.name, a.kind, a.err)
		}
	}
	return n, a.err
}

func archiveError(ctx context.Context, name, kind string, err error) error {
	const remedy = "copy or download it again"
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(err, new(*Error)), errors.As(err, new(*fs.PathError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return errorf(remedy, "%s: the %s archive is truncated", name, kind)
	}
	return errorf(remedy, "%s: the %s archive is damaged or truncated (%v)", name, kind, err)
}
