// Starts `setc lsp` for sct files in VS Code.
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {(context: import("vscode").ExtensionContext) => Promise<void>} */
exports.activate = (context) => {
  const server = { command: "setc", args: ["lsp"] };
  const client = new LanguageClient("sct", "setc", server, { documentSelector: [{ language: "sct" }] });
  context.subscriptions.push(client);
  return client.start();
};
