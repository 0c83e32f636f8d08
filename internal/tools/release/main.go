// Command release builds static binaries for Linux, macOS and Windows, the man
// pages and shell completions, and Debian packages that hold them.
package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"

	"github.com/telnetscope/telnetscope/internal/cli"
)

const module = "github.com/telnetscope/telnetscope"

var (
	out        = flag.String("out", "dist", "the directory to write to")
	version    = flag.String("version", "0.1.0", "the version to build")
	maintainer = flag.String("maintainer", "The telnetscope maintainers", "the Maintainer field of the packages")
)

func main() {
	log.SetFlags(0)
	flag.Parse()
	if err := release(); err != nil {
		log.Fatal(err)
	}
}

func release() error {
	if err := writeShared(filepath.Join(*out, "share")); err != nil {
		return err
	}
	for target := range strings.FieldsSeq("linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64") {
		system, architecture, _ := strings.Cut(target, "/")
		binary := filepath.Join(*out, fmt.Sprintf("telnetscope_%s_%s_%s", *version, system, architecture))
		if system == "windows" {
			binary += ".exe"
		}
		build := exec.Command("go", "build", "-trimpath", "-ldflags", "-s -w -X "+module+"/internal/cli.version="+*version, "-o", binary, module)
		build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
		if err := run(build); err != nil {
			return err
		}
		fmt.Println(binary)
		if system != "linux" {
			continue
		}
		if err := pack(binary, architecture); err != nil {
			return err
		}
	}
	return nil
}

func run(cmd *exec.Cmd) error {
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, output)
	}
	return nil
}

func write(path string, content []byte, mode os.FileMode) error {
	return errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, content, mode))
}

// writeShared writes what goes below /usr/share.
func writeShared(dir string) error {
	root := cli.NewCommand()
	var bash, zsh, fish bytes.Buffer
	err := errors.Join(
		root.GenBashCompletionV2(&bash, true), write(filepath.Join(dir, "bash-completion/completions/telnetscope"), bash.Bytes(), 0o644),
		root.GenZshCompletion(&zsh), write(filepath.Join(dir, "zsh/vendor-completions/_telnetscope"), zsh.Bytes(), 0o644),
		root.GenFishCompletion(&fish, true), write(filepath.Join(dir, "fish/vendor_completions.d/telnetscope.fish"), fish.Bytes(), 0o644),
	)
	for _, cmd := range append(root.Commands(), root) {
		cmd.Flags().VisitAll(showPlaceholder)
		var page bytes.Buffer
		zipper := gzip.NewWriter(&page)
		name := strings.ReplaceAll(cmd.CommandPath(), " ", "-") + ".1.gz"
		err = errors.Join(err,
			doc.GenMan(cmd, &doc.GenManHeader{Source: "telnetscope " + *version, Manual: "User Commands"}, zipper),
			zipper.Close(), write(filepath.Join(dir, "man/man1", name), page.Bytes(), 0o644))
	}
	return err
}

// showPlaceholder makes a man page say --write=FILE, where cobra would put the default.
func showPlaceholder(f *pflag.Flag) {
	if f.Value.Type() == "bool" {
		return
	}
	if f.DefValue != "" {
		f.Usage += " (default " + f.DefValue + ")"
	}
	f.DefValue = f.Value.Type()
}

func pack(binary, architecture string) (err error) {
	tree, err := os.MkdirTemp("", "deb")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(tree)) }()
	program, err := os.ReadFile(binary)
	control := fmt.Sprintf(`Package: telnetscope
Version: %s
Architecture: %s
Maintainer: %s
Section: net
Priority: optional
Suggests: bash-completion
Description: Telnet inspecting proxy and debugger
 Relays Telnet sessions or reads them from packet captures, labels every
 command, tracks the options, and says which side broke which rule.
`, *version, architecture, *maintainer)
	if err := errors.Join(err,
		os.Chmod(tree, 0o755),
		write(filepath.Join(tree, "DEBIAN/control"), []byte(control), 0o644),
		write(filepath.Join(tree, "usr/bin/telnetscope"), program, 0o755),
		writeShared(filepath.Join(tree, "usr/share")),
	); err != nil {
		return err
	}
	deb := filepath.Join(*out, fmt.Sprintf("telnetscope_%s_%s.deb", *version, architecture))
	if err := run(exec.Command("dpkg-deb", "--root-owner-group", "-Zgzip", "--build", tree, deb)); err != nil {
		return err
	}
	fmt.Println(deb)
	return nil
}
