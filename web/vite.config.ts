import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import react from '@vitejs/plugin-react';
import { defineConfig, type Plugin } from 'vite';

/** Compressing on each request would delay the first paint. */
const precompress: Plugin = {
  name: 'precompress',
  writeBundle({ dir = '' }, bundle) {
    for (const path of Object.keys(bundle)
      .filter((name) => /\.(js|css)$/.test(name))
      .map((name) => join(dir, name))) {
      writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 9 }));
    }
  },
};

export default defineConfig({
  plugins: [react(), precompress],
  build: {
    // The Content-Security-Policy allows no data: URLs.
    assetsInlineLimit: 0,
    // The size of the shared chunk, in kB. The largest page adds about 320, and no page should exceed 800 in total.
    chunkSizeWarningLimit: 475,
    reportCompressedSize: false,
  },
  // `npx vite web` serves the sources with hot reloading, in front of a running Systole.
  server: { proxy: { '/api': { target: `http://127.0.0.1:${process.env.PORT ?? 3100}`, ws: true } } },
});
