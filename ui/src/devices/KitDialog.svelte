<!-- Shows the recovery kit. The key is erased here only once the user has proved that they have it. -->
<script lang="ts">
  import { invoke } from '@tauri-apps/api/core';
  import { Download, Printer } from 'lucide';
  import { call } from '../api';
  import { choosePaths, fileName } from '../api/files';
  import Button from '../components/Button.svelte';
  import Dialog from '../components/Dialog.svelte';
  import Pending from '../components/Pending.svelte';
  import { Live } from '../lib/live.svelte';
  import { attempt, toast } from '../lib/toasts.svelte';
  import KitSheet from './KitSheet.svelte';
  import KitWords from './KitWords.svelte';

  const { onclose }: { onclose: () => void } = $props();
  const WORDS_ASKED = 3;

  const kit = new Live(() => call('ShowKit', {}));
  const words = $derived(kit.value?.words.split(' '));
  let questions = $state<{ index: number; typed: string; wrong: boolean }[]>();

  async function save() {
    const [path] = await choosePaths({
      kind: 'kit',
      name: 'Coterie recovery kit',
      extension: 'txt',
    });
    if (path === undefined) return;
    await call('ExportKit', { path });
    toast(`Saved ${fileName(path)}. Keep it off this computer.`);
  }

  /** One word from each part of the list, so that half a copy is not enough. */
  function ask() {
    const part = (words?.length ?? 0) / WORDS_ASKED;
    questions = Array.from({ length: WORDS_ASKED }, (_, nth) => ({
      index: Math.floor((nth + Math.random()) * part),
      typed: '',
      wrong: false,
    }));
    return false;
  }

  async function confirm() {
    for (const question of questions ?? []) {
      question.wrong = question.typed.replace(/\s/g, '').toLowerCase() !== words?.[question.index];
    }
    const wrong =
      questions?.filter((question) => question.wrong).map(({ index }) => index + 1) ?? [];
    if (wrong.length > 0) {
      const numbers = new Intl.ListFormat('en').format(wrong.map(String));
      const which = wrong.length > 1 ? `Words ${numbers} are` : `Word ${numbers} is`;
      throw new Error(`${which} not right. Check your copy against the words.`);
    }
    await call('ConfirmKit', {});
    toast('Your recovery kit is saved.');
  }
</script>

{#if questions}
  <Dialog
    title="Check your copy"
    width={520}
    {onclose}
    action={{
      label: 'Finish',
      disabled: questions.some(({ typed }) => !typed.trim()),
      run: confirm,
    }}
  >
    <p>Type these words from the copy that you made.</p>
    <div class="row">
      {#each questions as question (question.index)}
        <label class="field">
          Word {question.index + 1}
          <input
            class="input"
            spellcheck="false"
            autocomplete="off"
            aria-invalid={question.wrong}
            bind:value={question.typed}
          />
        </label>
      {/each}
    </div>
    <p class="muted">
      When you finish, the words are erased from this computer, so that a thief cannot find them.
      Coterie can never show them again.
    </p>
    {#snippet footer()}
      <Button variant="ghost" onclick={() => (questions = undefined)}>Show the words again</Button>
      <span class="grow"></span>
    {/snippet}
  </Dialog>
{:else}
  <Dialog
    title="Your recovery kit"
    width={520}
    {onclose}
    decline="Not now"
    action={{ label: 'I have a copy', disabled: !words, run: ask }}
  >
    {#if words}
      <p>
        If your devices are lost or stolen, these words get your groups back and lock the thief out.
        Print them or write them down.
      </p>
      <KitWords {words} />
      <div class="row">
        <Button icon={Printer} onclick={() => attempt(invoke('print'))}>Print…</Button>
        <Button icon={Download} onclick={() => attempt(save())}>Save as a file…</Button>
      </div>
      <p class="muted">
        Whoever has them can act as you. Keep them away from this computer: on paper, or on a memory
        stick.
      </p>
    {:else}
      <Pending error={kit.error} />
    {/if}
  </Dialog>
  {#if words}<KitSheet {words} />{/if}
{/if}

<style>
  [aria-invalid='true'] {
    border-color: var(--danger);
    background: var(--danger-soft);
  }
</style>
