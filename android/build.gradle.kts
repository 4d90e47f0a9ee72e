buildscript {
    dependencies {
        // AGP brings an older Kotlin than the Compose compiler needs.
        classpath("org.jetbrains.kotlin:kotlin-gradle-plugin:${libs.versions.kotlin.get()}")
    }
}

plugins {
    alias(libs.plugins.android.application) apply false
    alias(libs.plugins.compose.compiler) apply false
}

// Prints the value for TAPFS_MAVEN_REPOSITORY, which the build without Gradle needs.
tasks.register("googleRepository") {
    val address = project.buildscript.repositories.google().url
    doLast { println(address) }
}
