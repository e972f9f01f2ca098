<script lang="ts">
  import {
    Bold,
    Code,
    Heading1,
    Heading2,
    Italic,
    Link,
    List,
    ListOrdered,
    ListTodo,
    Redo2,
    Strikethrough,
    TextQuote,
    Undo2,
    type IconNode,
  } from 'lucide';
  import Button from '../../components/Button.svelte';
  import type { Editor } from '../editor.svelte';
  import { formats } from '../surface/formatting';

  const { editor }: { editor: Editor } = $props();

  interface Tool {
    label: string;
    icon: IconNode;
    key: string;
    run: (view: Editor['view']) => boolean;
    startsGroup?: boolean;
  }

  const tools: Tool[] = [
    { label: 'Undo', icon: Undo2, key: 'Mod-z', run: () => editor.step('Undo') },
    { label: 'Redo', icon: Redo2, key: 'Mod-Shift-z', run: () => editor.step('Redo') },
    { label: 'Heading', icon: Heading1, ...formats.heading1, startsGroup: true },
    { label: 'Subheading', icon: Heading2, ...formats.heading2 },
    { label: 'Bold', icon: Bold, ...formats.bold, startsGroup: true },
    { label: 'Italic', icon: Italic, ...formats.italic },
    { label: 'Strikethrough', icon: Strikethrough, ...formats.strikethrough },
    { label: 'Code', icon: Code, ...formats.code },
    { label: 'Link', icon: Link, ...formats.link },
    { label: 'Bulleted list', icon: List, ...formats.bulleted, startsGroup: true },
    { label: 'Numbered list', icon: ListOrdered, ...formats.numbered },
    { label: 'Task list', icon: ListTodo, ...formats.tasks },
    { label: 'Quote', icon: TextQuote, ...formats.quote },
  ];

  const MOD = navigator.platform.startsWith('Mac') ? 'Cmd' : 'Ctrl';
  const shortcut = (key: string) =>
    key
      .replace('Mod', MOD)
      .replaceAll('-', '+')
      .replace(/.$/, (last) => last.toUpperCase());

  // The whole bar is one stop for Tab, and the arrow keys move within it.
  let current = $state(0);

  function move(event: KeyboardEvent & { currentTarget: HTMLElement }) {
    const targets: Record<string, number> = {
      ArrowRight: current + 1,
      ArrowLeft: current - 1,
      Home: 0,
      End: -1,
    };
    const target = targets[event.key];
    if (target === undefined) return;
    event.preventDefault();
    current = (target + tools.length) % tools.length;
    event.currentTarget.querySelectorAll('button')[current]?.focus();
  }

  function use(tool: Tool) {
    tool.run(editor.view);
    editor.view.focus();
  }
</script>

<div class="row" role="toolbar" aria-label="Formatting" tabindex="-1" onkeydown={move}>
  {#each tools as tool, index (tool.label)}
    {#if tool.startsGroup}<span></span>{/if}
    <Button
      variant="ghost"
      icon={tool.icon}
      label={tool.label}
      title="{tool.label} ({shortcut(tool.key)})"
      tabindex={index === current ? 0 : -1}
      onmousedown={(event) => event.preventDefault()}
      onclick={() => use(tool)}
    />
  {/each}
</div>

<style>
  div {
    flex: none;
    gap: 1px;
    justify-content: safe center;
    padding: 4px 12px;
    overflow-x: auto;
    outline: none;
  }

  span {
    flex: none;
    height: 16px;
    margin: 0 6px;
    border-left: 1px solid var(--border);
  }
</style>
