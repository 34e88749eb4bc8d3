// Starts `ctrc lsp`, and says how to get ctrc where it is missing.

import { homedir } from "node:os";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

import { locate } from "./locate";

let client: LanguageClient | undefined;
let restarting: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const output = vscode.window.createOutputChannel("ctrc");
  const files = vscode.workspace.createFileSystemWatcher("**/*.{ctr,mat,npy,npz,csv}");
  // One restart waits for the last, so that two servers never run at once.
  const restart = (): Promise<void> => (restarting = restarting.then(() => start(output, files)));
  context.subscriptions.push(
    output,
    files,
    vscode.commands.registerCommand("ctrc.restart", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("ctrc.path")) void restart();
    }),
  );
  return restart();
}

export async function deactivate(): Promise<void> {
  const running = client;
  client = undefined;
  // A server that has died cannot be asked to stop, and need not be.
  await running?.dispose().catch(() => undefined);
}

async function start(output: vscode.OutputChannel, files: vscode.FileSystemWatcher): Promise<void> {
  await deactivate();
  const setting = vscode.workspace.getConfiguration("ctrc").get("path", "");
  const workspace = vscode.workspace.workspaceFolders?.[0]?.uri.fsPath;
  const command = locate(setting, { env: process.env, home: homedir(), workspace });
  if (command === undefined) {
    void offerHelp(
      setting === ""
        ? "ctrc was not found, so .ctr files are highlighted but not checked. To install it, run " +
            "`cargo install --path .` in its source folder, adding `--no-default-features` if you lack CBC."
        : `The setting ctrc.path is "${setting}", but there is no program there.`,
    );
    return;
  }
  client = new LanguageClient(
    "ctrc",
    "ctrc",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "ctr" })),
      synchronize: { fileEvents: files },
      outputChannel: output,
    },
  );
  try {
    await client.start();
  } catch (error) {
    void offerHelp(`"${command} lsp" did not start: ${String(error)}`);
  }
}

async function offerHelp(message: string): Promise<void> {
  const choice = await vscode.window.showWarningMessage(message, "Try again", "Set the path");
  if (choice === "Try again") {
    await vscode.commands.executeCommand("ctrc.restart");
  } else if (choice === "Set the path") {
    await vscode.commands.executeCommand("workbench.action.openSettings", "ctrc.path");
  }
}
