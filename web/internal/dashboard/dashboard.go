// Package dashboard holds the pages, scripts and styles of the dashboard, and writes them. It knows nothing of the
// controller or of who is logged in: the scripts get all that they show from the public API.
package dashboard

import (
	"embed"
	"html/template"
	"net/http"
	"sync"
)

//go:embed templates static styles
var files embed.FS

// policy lets a page load and call only this server, and keeps its scripts from turning text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; " +
	"trusted-types 'none'"

// These wait for their first use, since every command of the program links this package.
var (
	templates = sync.OnceValue(func() *template.Template {
		return template.Must(template.ParseFS(files, "templates/*.html"))
	})
	// The map is the home page, so its modules are fetched with the shell's.
	preloads = sync.OnceValue(func() []string { return modules(files, "static/main.js", "static/pages/map.js") })
)

// Shell writes the page in which the scripts draw every view.
func Shell(w http.ResponseWriter) {
	render(w, http.StatusOK, "shell.html", struct{ Modules []string }{preloads()})
}

// Login writes the login page. Next is where its form leads, and refusal says why the last try failed, if it did.
func Login(w http.ResponseWriter, status int, next, refusal string) {
	render(w, status, "login.html", struct{ Next, Refusal string }{next, refusal})
}

// Redirect sends the browser on. Unlike [http.Redirect] it leaves the path as it is, since names may hold dots.
func Redirect(w http.ResponseWriter, path string) {
	protect(w.Header())
	w.Header().Set("Location", path)
	w.WriteHeader(http.StatusSeeOther)
}

func render(w http.ResponseWriter, status int, page string, data any) {
	protect(w.Header())
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = templates().ExecuteTemplate(w, page, data) // It fails only when the browser has gone.
}

func protect(header http.Header) {
	header.Set("Content-Security-Policy", policy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")
}
