<script lang="ts">
  import { personColor } from '../lib/color';
  import { bareName } from '../lib/text';

  const { person, size = 24 }: { person: { key: string; name: string }; size?: number } = $props();
  const initial = $derived([...bareName(person).trim()][0]?.toUpperCase());
</script>

<span
  aria-hidden="true"
  data-initial={initial}
  style:background={personColor(person.key)}
  style:--size="{size}px"
></span>

<style>
  span {
    display: inline-grid;
    flex: none;
    place-items: center;
    width: var(--size);
    height: var(--size);
    overflow: hidden;
    border-radius: 50%;
    color: var(--on-color);
    font-size: calc(var(--size) * 0.46);
    font-weight: 600;
    line-height: 1;
  }

  span::before {
    content: attr(data-initial);
  }
</style>
