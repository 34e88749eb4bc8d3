// An extension that uses ctrc's extension as an engineer would, and writes down how that went.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";

const SENSOR = "contract Sensor {\n    out speed: m/s;\n    guarantee sped <= 30 [m/s];\n}\n";
const MAIN = `import "sensor.ctr";
contract Slow { out speed: m/s; guarantee speed<=20 [m/s]; }
check sensor.Sensor refines Slow;
`;

export async function activate(): Promise<void> {
  const result = await session().then(
    () => "passed",
    (error: Error) => error.stack,
  );
  writeFileSync(process.env.PROBE_RESULT!, `${result}\n`);
}

async function session(): Promise<void> {
  const folder = vscode.workspace.workspaceFolders![0].uri;
  const [main, sensor] = ["main.ctr", "sensor.ctr"].map((it) => vscode.Uri.joinPath(folder, it));
  writeFileSync(main.fsPath, MAIN);
  writeFileSync(sensor.fsPath, SENSOR);

  const { document } = await vscode.window.showTextDocument(main, { preview: false });
  assert.equal(document.languageId, "ctr");
  await shows(sensor, ["unknown-name"]);

  // To open an import must not erase its errors, however VS Code spells this folder's URI.
  await vscode.window.showTextDocument(sensor, { preview: false });
  await sleep(2000);
  assert.deepEqual(errors(sensor), ["unknown-name"]);

  const typo = new vscode.Range(2, 15, 2, 15);
  const fixes = await ask<vscode.CodeAction[]>("CodeAction", sensor, typo, "quickfix", 1);
  assert.ok(await vscode.workspace.applyEdit(fixes[0].edit!));
  await shows(sensor, []);
  await shows(main, ["refuted"]);

  const name = new vscode.Position(2, 15);
  const [definition] = await ask<vscode.Location[]>("Definition", main, name);
  assert.equal(definition.uri.fsPath, sensor.fsPath);
  const [hover] = await ask<vscode.Hover[]>("Hover", main, name);
  assert.match((hover.contents[0] as vscode.MarkdownString).value, /contract Sensor/);

  await vscode.window.showTextDocument(main);
  await vscode.commands.executeCommand("editor.action.formatDocument");
  await until(() => document.getText().includes("speed <= 20"));
  assert.match(document.getText(), /speed <= 20/);
}

function ask<T>(feature: string, ...parameters: unknown[]): Thenable<T> {
  return vscode.commands.executeCommand<T>(`vscode.execute${feature}Provider`, ...parameters);
}

function errors(file: vscode.Uri): string[] {
  const all = vscode.languages.getDiagnostics(file);
  return all.filter((it) => it.severity === vscode.DiagnosticSeverity.Error).map((it) => `${it.code}`);
}

async function shows(file: vscode.Uri, codes: string[]): Promise<void> {
  await until(() => `${errors(file)}` === `${codes}`);
  assert.deepEqual(errors(file), codes);
}

async function until(condition: () => boolean): Promise<void> {
  for (let tries = 0; tries < 600 && !condition(); tries++) await sleep(100);
}
