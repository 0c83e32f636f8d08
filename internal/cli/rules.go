package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/telnetscope/telnetscope/annotate"
	"github.com/telnetscope/telnetscope/decode"
	"github.com/telnetscope/telnetscope/render"
)

func newRulesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rules [ID]",
		Short: "List the rules, or explain one",
		Long: `List the rules, or explain one. An error breaks a MUST. A warning breaks a
SHOULD, or is likely to make the session misbehave. A hint is legal, but known to
cause trouble.`,
		Example: `  telnetscope rules
  telnetscope rules unsolicited-is`,
		Args: arguments(0, 1, "one rule id, or none to list them"),
		ValidArgsFunction: func(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
			return completions(ruleIDs(), typed), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(_ *cobra.Command, args []string) error {
			options := (&viewFlags{color: "auto"}).textOptions()
			if len(args) == 0 {
				return unlessClosedPipe(render.WriteRules(os.Stdout, annotate.Rules(), options))
			}
			rule, err := lookupRule(args[0])
			if err != nil {
				return err
			}
			return unlessClosedPipe(render.WriteRule(os.Stdout, rule, options))
		},
	}
}

func lookupRule(id string) (*annotate.Rule, error) {
	if rule := annotate.LookupRule(strings.TrimSpace(id)); rule != nil {
		return rule, nil
	}
	return nil, fmt.Errorf("%s is not a rule; \"telnetscope rules\" lists them", decode.Quote(id))
}

func unlessClosedPipe(err error) error {
	if isClosedPipe(err) {
		return nil
	}
	return err
}
