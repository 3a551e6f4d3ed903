// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IFundMe} from "../src/interfaces/IFundMe.sol";
import {NetworkTable} from "./NetworkTable.sol";
import {SendingScript} from "./SendingScript.sol";
import {Warnings} from "./Warnings.sol";

/// @notice The base of scripts that use a deployed FundMe.
abstract contract FundMeScript is NetworkTable, Warnings, SendingScript {
    function _fundMe() internal view returns (IFundMe fundMe) {
        require(_isSet("FUND_ME"), "Set FUND_ME to the address that DeployFundMe printed.");
        fundMe = IFundMe(_address("FUND_ME", address(0)));

        // Other contracts take ETH through a fallback too, so ask for something that only a FundMe answers.
        (bool success, bytes memory reply) = address(fundMe).staticcall(abi.encodeCall(fundMe.MINIMUM_USD, ()));
        require(
            success && reply.length == 32,
            string.concat("There is no FundMe at ", vm.toString(address(fundMe)), ". Check FUND_ME and --rpc-url.")
        );
    }
}
