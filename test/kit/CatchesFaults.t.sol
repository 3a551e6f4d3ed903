// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FeedConfig} from "../../src/libraries/PriceConverter.sol";
import {FeedConsumerTest} from "../../src/testing/FeedConsumerTest.sol";
import {NaiveConsumer} from "./NaiveConsumer.sol";
import {Test} from "forge-std/Test.sol";

enum Flaw {
    ChecksNothing,
    AlwaysReverts,
    WorksOnce,
    ConstantFigure,
    NoUpperBoundGiven,
    OptsOutOfSequencer
}

/// @dev Its constructor's argument keeps forge from running it as a suite of its own.
contract FlawedSuite is FeedConsumerTest {
    Flaw private immutable FLAW;
    bool private used;

    constructor(Flaw flaw) {
        FLAW = flaw;
    }

    function _deployConsumer(FeedConfig memory config) internal override returns (address) {
        return address(new NaiveConsumer(address(config.feed), 8));
    }

    function _usePrice(address consumer) internal override returns (uint256) {
        require(FLAW != Flaw.AlwaysReverts && !used);
        used = FLAW == Flaw.WorksOnce;
        return FLAW == Flaw.ConstantFigure ? 1 : NaiveConsumer(consumer).priceOrZero();
    }

    function _scenario() internal view override returns (Scenario memory scenario) {
        scenario = super._scenario();
        if (FLAW == Flaw.NoUpperBoundGiven) scenario.maxAnswer = 0;
    }

    function _reasonToSkip(Check check) internal view override returns (string memory) {
        return FLAW == Flaw.OptsOutOfSequencer && check == Check.Sequencer ? "runs on Ethereum only" : "";
    }
}

contract KitCatchesFaultsTest is Test {
    FlawedSuite private suite;

    function test_eachFaultTestCatchesANaiveConsumer() public {
        _use(Flaw.ChecksNothing);
        _fails(suite.test_refusesAZeroAnswer, "accepted a zero answer");
        _fails(suite.test_refusesANegativeAnswer, "accepted a negative answer");
        _fails(suite.test_refusesAnUnfinishedRound, "accepted an unfinished round");
        _fails(suite.test_refusesAFutureTimestamp, "accepted a future timestamp");
        _fails(suite.test_refusesAStalePrice, "accepted a stale price");
        _fails(suite.test_refusesARevertingFeed, "accepted a reverting feed");
        _fails(suite.test_refusesACarriedOverAnswer, "accepted a carried-over answer");
        _fails(suite.test_refusesAnAnswerAtTheLowerBound, "accepted the lower bound");
        _fails(suite.test_refusesAnAnswerAtTheUpperBound, "accepted the upper bound");
        _fails(suite.test_refusesWhileTheSequencerIsDown, "accepted a sequencer outage");
        _fails(suite.test_refusesDuringTheGracePeriod, "accepted the grace period");
        _fails(suite.test_refusesAnUnstartedSequencerFeed, "accepted an unstarted sequencer");
        _fails(suite.test_readsAFeedWithOtherDecimals, "misread other decimals");
        _fails(suite.test_survivesAChangeOfDecimals, "misread a change of decimals");
        _fails(suite.test_keepsItsBoundsThroughAChangeOfDecimals, "accepted a bound in other decimals");

        suite.test_acceptsASoundPrice();
        suite.test_followsThePrice();
        suite.test_acceptsAPriceJustWithinMaxAge();
    }

    function test_aConsumerThatAlwaysRevertsPassesNothing() public {
        _use(Flaw.AlwaysReverts);
        _fails(suite.test_acceptsASoundPrice, "refused a sound price");
        _fails(suite.test_acceptsAPriceJustWithinMaxAge, "refused a price within maxAge");
        _fails(suite.test_refusesAStalePrice, "refused a sound price");
        _fails(suite.test_survivesAChangeOfDecimals, "refused a sound price");
    }

    function test_aConsumerThatWorksOnceIsNotTakenToRefuse() public {
        _use(Flaw.WorksOnce);
        _fails(suite.test_refusesAStalePrice, "accepted a stale price");
    }

    function test_aConstantFigureCannotPassForRightDecimals() public {
        _use(Flaw.ConstantFigure);
        _fails(suite.test_followsThePrice, "does not follow the price");
        _fails(suite.test_readsAFeedWithOtherDecimals, "does not follow the price");
    }

    function test_aMissingBoundFailsAndDoesNotPassAsAZeroAnswer() public {
        _use(Flaw.NoUpperBoundGiven);
        _fails(suite.test_refusesAnAnswerAtTheUpperBound, "opt out of Check.Bounds");
    }

    function test_anOptOutAsksForgeToSkipThoseTestsAlone() public {
        _use(Flaw.OptsOutOfSequencer);
        // Forge honours a skip only at a test's top level. Here it answers with an error that names the cheatcode.
        _fails(suite.test_refusesWhileTheSequencerIsDown, "skip");
        _fails(suite.test_refusesDuringTheGracePeriod, "skip");
        _fails(suite.test_refusesAnUnstartedSequencerFeed, "skip");
        _fails(suite.test_refusesAnAnswerAtTheLowerBound, "accepted the lower bound");
    }

    function _use(Flaw flaw) private {
        suite = new FlawedSuite(flaw);
        suite.setUp();
    }

    function _fails(function() external kitTest, string memory expected) private {
        try kitTest() {
            revert(string.concat("passed, and should have said: ", expected));
        } catch (bytes memory reason) {
            // Past its selector, the reason is one string.
            bytes memory encoded = new bytes(reason.length - 4);
            for (uint256 i; i < encoded.length; ++i) {
                encoded[i] = reason[i + 4];
            }
            string memory message = abi.decode(encoded, (string));
            assertTrue(vm.contains(message, expected), message);
        }
    }
}
