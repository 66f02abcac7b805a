# make        checks every proof, then extracts and builds build/stormcert-verified
# make audit  prints what the main theorems assume, and fails unless that is nothing

# Both lists are in order of dependency.
THEORIES := Spec Sum Checker Expectation Finite Descent Conditions Probability \
  RewardUpper RewardLower Quantifiers Rows Soundness SpecFacts Examples \
  LongRunSpec LongRunChecker LongRunFacts Potential LongRun LongRunSoundness LongRunExamples
THEORIES += Table StepSpec CtlSpec Vectors CtlChecker Backups StepChecker
THEORIES += CtlSoundness BackupFacts Squaring Induction StepSoundness StepExamples
THEORIES += StateSet Tokens Grammar Phrases Formats Numeral Lexer Parser ModelReader Verify \
  VerifySoundness VerifyExamples
DRIVER := bytes_in show main

# A Variable or Hypothesis outside a section is an axiom: refuse it.
COQC := coqc -q -noglob -w +local-declaration -Q build Stormcert

.PHONY: all audit clean
.DELETE_ON_ERROR:

all: build/stormcert-verified

build/proved: $(THEORIES:%=theories/%.v) Makefile
	mkdir -p build
	rm -f build/*.vo
	for name in $(THEORIES); do $(COQC) -o build/$$name.vo theories/$$name.v || exit 1; done
	touch $@

build/verified.ml: theories/Extract.v build/proved
	cd build && coqc -q -noglob -Q . Stormcert -o Extract.vo ../theories/Extract.v

build/stormcert-verified: build/verified.ml $(DRIVER:%=driver/%.ml)
	cp $(DRIVER:%=driver/%.ml) build/
	cd build && ocamlfind ocamlopt -inline 100 -package zarith -linkpkg \
	  verified.mli verified.ml $(DRIVER:%=%.ml) -o stormcert-verified

audit: build/proved
	sh audit.sh $(THEORIES)

clean:
	rm -rf build
