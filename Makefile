# `make run` and `make test` work on a machine with only Rust and a C toolchain.

VENV := target/venv
CTRC := target/release/ctrc

.PHONY: run test test-without-cbc test-wheel test-vscode test-in-vscode lint bench install wheel vsix cbc release

run: release
	$(CTRC) check examples/platoon.ctr

test: cbc
	@scripts/ensure test-tools || echo "The tests that need the missing tools will be skipped."
	cargo test --locked

test-without-cbc:
	cargo test --locked --no-default-features --test cases

# An unoptimised wheel shares its build with test-without-cbc, and so takes seconds.
test-wheel: $(VENV)/wheel
	rm -rf target/test-wheel
	$(VENV)/bin/maturin build --profile dev --out target/test-wheel
	scripts/try-wheel target/test-wheel/*.whl

test-vscode: editors/vscode/node_modules
	cd editors/vscode && npm test

# It downloads VS Code and Chromium, so .ci/run leaves it out.
test-in-vscode: editors/vscode/node_modules
	@scripts/ensure chromium
	cargo build --locked --no-default-features
	editors/vscode/tests/live/run target/debug/ctrc target/code-server

lint: cbc $(VENV)/lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets --no-default-features -- -D warnings
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/ruff check .
	$(VENV)/bin/mypy

bench: release $(VENV)/bench
	@scripts/ensure time
	$(VENV)/bin/python benches/run.py $(CTRC) $(BENCH)

install: cbc
	cargo install --locked --path .

wheel: $(VENV)/wheel
	rm -f target/wheels/*.whl
	$(VENV)/bin/maturin build --release --out target/wheels

vsix: editors/vscode/node_modules
	cd editors/vscode && npm run package

release: cbc
	cargo build --locked --release

cbc:
	@scripts/ensure cbc

$(VENV)/lint $(VENV)/bench $(VENV)/wheel: $(VENV)/%: scripts/requirements-%.txt
	@scripts/ensure python
	test -d $(VENV) || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	touch $@

editors/vscode/node_modules: editors/vscode/package-lock.json
	@scripts/ensure npm
	cd editors/vscode && npm ci
	touch $@
