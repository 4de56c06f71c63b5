<template>
  <div class="network" v-html="svg" @click="pick($event.target.dataset.person || '')"></div>
</template>
