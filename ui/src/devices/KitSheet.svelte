<!-- The kit on paper. While it is a child of the body, it is all that is printed. -->
<script lang="ts">
  import { bareName } from '../lib/text';
  import { app } from '../state/app.svelte';
  import KitWords from './KitWords.svelte';

  const { words }: { words: string[] } = $props();
</script>

<article class="kit-sheet">
  <h1>Coterie recovery kit</h1>
  <p>For <bdi>{bareName({ name: app.identity?.name ?? '' })}</bdi></p>
  <KitWords {words} />
  <p>Whoever has these words can act as you. Keep this page safe, and away from your computer.</p>
  <p>
    If your devices are lost or stolen, start Coterie on another computer. Choose “I already use
    Coterie”, then “I lost my devices”. You will need these words, and any link to one of your
    groups. An old invite will do.
  </p>
</article>

<style>
  article {
    display: none;
  }

  @media print {
    :global(body:has(> .kit-sheet) > :not(.kit-sheet)) {
      display: none;
    }

    :global(:root:has(.kit-sheet)) {
      color-scheme: light;
      --bg: white;
      --text: black;
      --text-muted: black;
      --border-strong: black;
    }

    article {
      display: block;
      padding: 15mm;
      font-size: 12pt;
    }

    h1 {
      font-size: 20pt;
    }

    p {
      margin: 6mm 0;
    }
  }
</style>
