package format

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path"
	"regexp"
	"slices"

	"github.com/spingrid/spingrid/engine/text"
)

const (
	headSize = 4096
	// deepest stops an archive that contains itself.
	deepest = 6

	checkCopy = "check that it was copied or downloaded in full"
)

// Reader reads the files of one trace into one sink.
type Reader struct {
	Formats  []*Format
	Settings Settings
	Names    Names
	Sink     Sink
}

// ReadFile reads one file, whatever it is packed in.
func (r *Reader) ReadFile(ctx context.Context, name string) error {
	file, err := os.Open(name)
	if err != nil {
		return errorf("check the path", "%v", err)
	}
	defer file.Close() //nolint:errcheck // it was only read
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return errorf("name the files in it, with a glob if they are many", "%s is a folder", name)
	}
	return r.unpack(ctx, name, 0, file)
}

func (r *Reader) unpack(ctx context.Context, name string, depth int, content io.Reader) error {
	buffered := bufio.NewReaderSize(cancellable{ctx, content}, 64<<10)
	head, err := buffered.Peek(headSize)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case len(head) == 0:
		return errorf(checkCopy, "%s is empty", name)
	case depth > deepest:
		return errorf("unpack it", "%s is packed more than %d times over", name, deepest)
	}
	for _, c := range compressions {
		if c.magic.Match(latin1(head)) {
			plain, err := c.open(buffered)
			if err != nil {
				return archiveError(ctx, name, c.name, err)
			}
			defer plain.Close() //nolint:errcheck // a fault shows when it is read
			return r.unpack(ctx, name, depth+1, &archive{ctx: ctx, name: name, kind: c.name, r: plain})
		}
	}
	if len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0 {
		return r.readTar(ctx, name, depth+1, buffered)
	}
	in := &Input{
		Report:  Report{Name: name, Timed: true},
		Context: ctx, settings: &r.Settings, names: &r.Names, sink: r.Sink, detected: r.Settings.Format == "",
	}
	if err := r.readPlain(in, head, rewound(content, buffered)); err != nil {
		return err
	}
	if err := in.flush(); err != nil {
		return err
	}
	return r.Sink.End(&in.Report)
}

// rewound prefers the file itself, which a format may need to seek in.
func rewound(content, buffered io.Reader) io.Reader {
	if file, ok := content.(*os.File); ok {
		if _, err := file.Seek(0, io.SeekStart); err == nil {
			return file
		}
	}
	return buffered
}

func (r *Reader) readPlain(in *Input, head []byte, content io.Reader) error {
	var binary, texts []*Format
	for _, f := range r.Formats {
		switch {
		case !in.detected && f.Name != r.Settings.Format:
		case f.open != nil:
			texts = append(texts, f)
		default:
			binary = append(binary, f)
		}
	}
	for _, foreign := range foreignFiles {
		if len(texts) > 0 && foreign.magic.Match(latin1(head)) {
			return errorf(foreign.remedy, "%s is %s, not a trace that can be read", in.Name, foreign.name)
		}
	}
	start, _ := io.ReadAll(text.NewReader(bytes.NewReader(head))) // reading memory cannot fail
	control := slices.IndexFunc(start, func(c byte) bool { return c < '\t' || c > '\r' && c < 0x1a })
	for _, f := range binary {
		if !in.detected || control >= 0 && f.Recognize(head) {
			in.Format, in.Binary = f.Name, true
			if err := in.refuseLayoutSettings(); err != nil {
				return err
			}
			return f.Read(in, content)
		}
	}
	// Text may hold a damaged line further down, but not start with one.
	if control >= 0 && (control < 16 || !bytes.ContainsAny(start[:control], "\r\n")) {
		if !in.detected {
			return errorf("remove format and columns, to have it recognised", "%s is not text, as %s is", in.Name, r.Settings.Format)
		}
		return errorf("set format to the binary format that it has; `spingrid describe` lists them",
			"%s is not text, nor in a binary format that was recognised", in.Name)
	}
	return in.readText(texts, text.NewReader(content))
}

// accompanying matches the members of an archive that are not traces. The table
// of device sizes comes with Alibaba's.
var accompanying = regexp.MustCompile(`(?i)^(\.|readme|disclaimer|licen[cs]e|copying|md5|sha\d+sum|device_size\.csv$)|\.(md|md5|pdf|html)$`)

func (r *Reader) readTar(ctx context.Context, name string, depth int, content io.Reader) error {
	tail := &zeroTail{r: content}
	members, traces := tar.NewReader(tail), 0
	for {
		member, err := members.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return archiveError(ctx, name, "tar", err)
		}
		if !member.FileInfo().Mode().IsRegular() || accompanying.MatchString(path.Base(member.Name)) {
			continue
		}
		traces++
		if err := r.unpack(ctx, name+"/"+member.Name, depth, &archive{ctx: ctx, name: name, kind: "tar", r: members}); err != nil {
			return err
		}
	}
	// The checksum of a compressed archive comes after its end.
	if _, err := io.Copy(io.Discard, tail); err != nil {
		return err
	}
	if tail.zeros < 1024 {
		return archiveError(ctx, name, "tar", io.ErrUnexpectedEOF)
	}
	if traces == 0 {
		return errorf("check the download", "the archive %s holds no trace", name)
	}
	return nil
}

// zeroTail counts the zeros at the end of a stream. A whole tar archive ends in
// 1,024 of them, which package tar does not insist on.
type zeroTail struct {
	r     io.Reader
	zeros int
}

func (z *zeroTail) Read(p []byte) (int, error) {
	n, err := z.r.Read(p)
	rest := len(bytes.TrimRight(p[:n], "\x00"))
	if rest > 0 {
		z.zeros = 0
	}
	z.zeros += n - rest
	return n, err
}

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
