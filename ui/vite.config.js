import { svelte } from '@sveltejs/vite-plugin-svelte';

export default {
  plugins: [svelte()],
  // The page is read from the program itself, so splitting it would only add round trips.
  build: { target: 'safari16', chunkSizeWarningLimit: 2000, reportCompressedSize: false },
};
