import js from "@eslint/js";

// TypeScript finds undefined names, and knows the browser's.
export default [{ ignores: ["web/vendor"] }, js.configs.recommended, { rules: { "no-undef": "off" } }];
