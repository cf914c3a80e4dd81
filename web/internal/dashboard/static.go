package dashboard

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"
)

// contentTypes goes before the machine's own table. If that is wrong about a module, a browser refuses to run it.
var contentTypes = map[string]string{
	".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml",
}

// asset is a file as it is sent.
type asset struct {
	content []byte
	etag    string
}

// encodings are the forms of one file.
type encodings struct{ plain, zipped asset }

// assets has every static file by its URL. Each is compressed when it is first asked for.
var assets = sync.OnceValue(func() map[string]func() encodings {
	all := map[string]func() encodings{}
	_ = fs.WalkDir(files, "static", func(name string, entry fs.DirEntry, err error) error { // They are in memory.
		if err == nil && !entry.IsDir() {
			all["/"+name] = sync.OnceValue(func() encodings { return encode(name) })
		}
		return err
	})
	all["/static/style.css"] = sync.OnceValue(func() encodings { return encode(styles()...) })
	return all
})

// styles are the parts of the one stylesheet. Of two equal rules the later wins, so each page's own come last.
func styles() (names []string) {
	for _, shared := range []string{"colours", "elements", "shell", "parts", "tables", "forms", "charts"} {
		names = append(names, "styles/"+shared+".css")
	}
	pages, _ := fs.Glob(files, "styles/pages/*.css") // The pattern is sound.
	return append(names, pages...)
}

// encode joins some files. Nothing here can fail, since it is all in memory.
func encode(names ...string) encodings {
	var content []byte
	for _, name := range names {
		part, _ := files.ReadFile(name)
		content = append(content, part...)
	}
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	_, _ = zipper.Write(content)
	_ = zipper.Close()
	return encodings{tagged(content), tagged(zipped.Bytes())}
}

func tagged(content []byte) asset {
	hash := sha256.Sum256(content)
	return asset{content, fmt.Sprintf(`"%x"`, hash[:12])}
}

// Static writes the file under /static/ that a request names. A browser keeps it, and asks each time whether it has
// changed, so a new version of the program never runs old scripts.
func Static(w http.ResponseWriter, r *http.Request) {
	file, exists := assets()[r.URL.Path]
	if !exists {
		http.NotFound(w, r)
		return
	}
	header, forms, extension := w.Header(), file(), path.Ext(r.URL.Path)
	sent := forms.plain
	if takesGzip(r) && len(forms.zipped.content) < len(sent.content) {
		sent = forms.zipped
		header.Set("Content-Encoding", "gzip")
	}
	header.Set("Content-Type", cmp.Or(contentTypes[extension], mime.TypeByExtension(extension), "text/plain"))
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-cache")
	header.Set("Vary", "Accept-Encoding")
	header.Set("ETag", sent.etag)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(sent.content))
}

func takesGzip(r *http.Request) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		if coding, parameters, _ := mime.ParseMediaType(offer); coding == "gzip" {
			weight, _ := strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64)
			return weight > 0
		}
	}
	return false
}
